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
#include "policy/repac.hpp"

namespace sdd {

/// In host byte order.
enum class Ipv4Address : std::uint32_t {};
/// The outer destination, which the switches forward along one path. Zero is no path.
using PathId = Ipv4Address;

/// The first address of an IPv4 prefix.
Ipv4Address first_address(const Prefix& prefix);
std::string to_string(Ipv4Address address);

struct WeightedPath {
    PathId id{};
    std::uint32_t weight = 1;
    bool operator==(const WeightedPath&) const = default;
};

/// `xpath (ID [weight N], ... | resolve [cache DURATION]) [from ADDRESS]`
struct Xpath {
    static constexpr Duration usual_cache = std::chrono::seconds{60};

    std::vector<WeightedPath> paths;  ///< Empty for `resolve`. No ID is there twice.
    Duration cache = usual_cache;
    std::optional<Ipv4Address> from;

    [[nodiscard]] bool resolves() const { return paths.empty(); }
    bool operator==(const Xpath&) const = default;
};

/// `path MATCH via ACTION`
struct PathStatement {
    Match match;
    std::variant<Xpath, Repac> via;

    /// Null if its action is another.
    template <typename Via>
    [[nodiscard]] const Via* as() const noexcept {
        return std::get_if<Via>(&via);
    }
    [[nodiscard]] bool resolves() const noexcept { return as<Xpath>() != nullptr && as<Xpath>()->resolves(); }
    /// The path IDs that it gives itself.
    [[nodiscard]] std::span<const WeightedPath> listed_paths() const noexcept {
        return as<Xpath>() != nullptr ? as<Xpath>()->paths : std::span<const WeightedPath>{};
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

/// `[no] decapsulate PREFIX`
struct DecapsulateStatement {
    Prefix ids;  ///< IPv4.
    bool on = true;
    bool operator==(const DecapsulateStatement&) const = default;
};

/// `[no] unmark PREFIX`
struct UnmarkStatement {
    Prefix sources;
    bool on = true;
    bool operator==(const UnmarkStatement&) const = default;
};

}  // namespace sdd
