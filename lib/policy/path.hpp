// The statements that choose a flow's way through the fabric. Plain values.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include <sdd/units.hpp>

#include "policy/match.hpp"
#include "policy/path_label.hpp"
#include "policy/repac.hpp"

namespace sdd {

/// In host byte order.
enum class Ipv4Address : std::uint32_t {};

/// The first address of an IPv4 prefix.
Ipv4Address first_address(const Prefix& prefix);
std::string to_string(Ipv4Address address);

/// `VIA (PATH [weight N], ... | resolve [cache DURATION]) [from ADDRESS]`
struct PathChoice {
    static constexpr Duration usual_cache = std::chrono::seconds{60};

    std::vector<WeightedPath> paths;  ///< Empty for `resolve`. No ID is there twice.
    Duration cache = usual_cache;
    std::optional<Ipv4Address> from;  ///< Only for XPath.
    Via via = Via::xpath;

    [[nodiscard]] bool resolves() const { return paths.empty(); }
    bool operator==(const PathChoice&) const = default;
};

/// `path MATCH via ACTION`
struct PathStatement {
    Match match;
    std::variant<PathChoice, Repac> via;

    /// Null if its action is another.
    template <typename Kind>
    [[nodiscard]] const Kind* as() const noexcept {
        return std::get_if<Kind>(&via);
    }
    [[nodiscard]] bool resolves() const noexcept { return as<PathChoice>() != nullptr && as<PathChoice>()->resolves(); }
    /// The paths that it gives itself.
    [[nodiscard]] std::span<const WeightedPath> listed_paths() const noexcept {
        return as<PathChoice>() != nullptr ? as<PathChoice>()->paths : std::span<const WeightedPath>{};
    }
    /// A standing mark is tried before other statements, so that a controller can add one to any policy.
    [[nodiscard]] bool goes_first() const noexcept { return as<Repac>() != nullptr && as<Repac>()->always != 0; }
    bool operator==(const PathStatement&) const = default;
};

/// `unpath MATCH`
struct UnpathStatement {
    Match match;
    bool operator==(const UnpathStatement&) const = default;
};

/// `[no] decapsulate (PREFIX | route | mpls)`
struct DecapsulateStatement {
    Prefix ids;  ///< IPv4, for XPath.
    bool on = true;
    Via via = Via::xpath;
    bool operator==(const DecapsulateStatement&) const = default;
};

/// `locator (LOCATOR | any) to MAC`, and `no locator (LOCATOR | any)`
struct LocatorStatement {
    std::optional<MacAddress> locator;  ///< Nothing for `any`.
    std::optional<MacAddress> host;     ///< Nothing for `no`.
    bool operator==(const LocatorStatement&) const = default;
};

/// `[no] unmark PREFIX`
struct UnmarkStatement {
    Prefix sources;
    bool on = true;
    bool operator==(const UnmarkStatement&) const = default;
};

}  // namespace sdd
