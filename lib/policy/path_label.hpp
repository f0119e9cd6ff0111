// One path, of whatever kind: the ID that names it, and the label that a packet needs to take it. Plain values.
//
// Labels are what control packets carry, so docs/protocol.md fixes their layouts.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/mac_address.hpp"

namespace sdd {

/// The actions of `path` that choose among paths.
enum class Via : std::uint8_t { xpath = 1, route, mpls, garden, nexthop };
/// Its keyword.
std::string_view to_string(Via via);

/// For XPath the outer destination, in host byte order. The others have their kind in the high byte, and below it the
/// MAC address or a hash of the route. Zero is no path.
enum class PathId : std::uint64_t {};

constexpr Via via_of(PathId id) noexcept {
    const auto kind = static_cast<std::uint8_t>(static_cast<std::uint64_t>(id) >> 56);
    return kind == 0 ? Via::xpath : Via{kind};
}

struct WeightedPath {
    PathId id{};
    std::uint32_t weight = 1;
    std::vector<std::uint8_t> label;  ///< Empty for XPath, whose ID says all.
    bool operator==(const WeightedPath&) const = default;
};

/// Nothing unless the label is one that a policy could give.
std::optional<WeightedPath> path_from(Via via, std::span<const std::uint8_t> label, std::uint32_t weight = 1);
std::vector<std::uint8_t> label_of(const WeightedPath& path);
/// As a policy lists it, without its weight, and without the encoding that a route shares with the others.
std::string to_string(const WeightedPath& path);

// MPLS: four bytes for each label's value, the outermost first.

inline constexpr std::uint32_t least_mpls_label = 16;
inline constexpr std::uint32_t largest_mpls_label = 0xFFFFF;
inline constexpr std::size_t most_mpls_labels = 16;

std::vector<std::uint8_t> mpls_label(std::span<const std::uint32_t> labels);

// Routes in an outer header: the encoding, the bits of a hop, the number of hops, and then the hops side by side.

enum class RouteEncoding : std::uint8_t { ttl = 1, pointer, ids };
std::string_view to_string(RouteEncoding encoding);

inline constexpr std::uint32_t route_bits = 128;
inline constexpr std::uint32_t widest_hop = 32;
inline constexpr std::size_t route_hops_offset = 3;

/// The hops must fit.
std::vector<std::uint8_t> route_label(RouteEncoding encoding, std::uint32_t bits, std::span<const std::uint32_t> hops);
/// The values in a well-formed label of a route, or of MPLS.
std::vector<std::uint32_t> hops_in(Via via, std::span<const std::uint8_t> label);

// Locators and next hops: the MAC address.

inline constexpr int locator_bits = 46;

/// Whether the address is unicast and locally administered. That leaves 46 bits.
constexpr bool is_locator(const std::uint8_t* mac) noexcept {
    return (mac[0] & 3) == 2;
}
/// The number must fit. Its highest six bits go in the first byte.
MacAddress locator_from(std::uint64_t number);
std::string format_mac(std::span<const std::uint8_t> mac);

}  // namespace sdd
