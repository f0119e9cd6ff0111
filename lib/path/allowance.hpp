// How many bytes a path adds to a packet. Plain values.
#pragma once

#include <algorithm>

#include "packet/protocols.hpp"
#include "policy/path.hpp"

namespace sdd {

inline constexpr std::uint32_t most_added_bytes = 4 * most_mpls_labels;

[[gnu::always_inline]] inline std::uint32_t bytes_added_by(const WeightedPath& path) noexcept {
    const Via via = via_of(path.id);
    if (via == Via::mpls) return path.label.size();
    return via == Via::xpath ? ipv4_header_bytes : via == Via::route ? ipv6_header_bytes : 0;
}

/// What a `path` statement may add, as far as is known before a flow has drawn its path.
struct Allowance {
    std::uint8_t bytes = 0;  ///< The most. All the statement's packets leave this much of the MTU free.
    bool varies = false;     ///< Some paths add less.

    static Allowance of(const PathChoice& choice) {
        if (choice.via != Via::mpls) {
            return {static_cast<std::uint8_t>(choice.via == Via::xpath   ? ipv4_header_bytes
                                              : choice.via == Via::route ? ipv6_header_bytes
                                                                         : 0)};
        }
        if (choice.resolves()) return {most_added_bytes, true};
        const auto [shallowest, deepest] =
            std::ranges::minmax(choice.paths, {}, [](const WeightedPath& path) { return path.label.size(); });
        return {static_cast<std::uint8_t>(deepest.label.size()), shallowest.label.size() != deepest.label.size()};
    }
};

}  // namespace sdd
