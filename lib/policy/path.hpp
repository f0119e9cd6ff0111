// The statements that choose a flow's way through the fabric. Plain values.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sdd/units.hpp>

#include "policy/match.hpp"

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

/// `path MATCH via xpath (ID [weight N], ... | resolve [cache DURATION]) [from ADDRESS]`
struct PathStatement {
    static constexpr Duration usual_cache = std::chrono::seconds{60};

    Match match;
    std::vector<WeightedPath> paths;  ///< Empty for `resolve`. No ID is there twice.
    Duration cache = usual_cache;
    std::optional<Ipv4Address> from;

    [[nodiscard]] bool resolves() const { return paths.empty(); }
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

}  // namespace sdd
