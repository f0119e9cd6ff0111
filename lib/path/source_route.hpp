// Source routes on the wire: a stack of MPLS labels, or hops in an outer IPv6 header. Pure functions.
#pragma once

#include <span>

#include "path/ip_header.hpp"
#include "policy/path_label.hpp"

namespace sdd {

inline constexpr std::uint16_t mpls_type = 0x8847;
inline constexpr std::uint16_t mpls_multicast_type = 0x8848;
inline constexpr std::uint32_t mpls_entry_bytes = 4;
inline constexpr std::uint32_t mpls_bottom = 0x100;
/// Switches count hops down from it.
inline constexpr std::uint32_t first_route_ttl = 255;
/// fd73:6464:7372::/48, a unique local prefix. As the source, it marks a header whose destination is a route.
inline constexpr std::array<std::uint8_t, 6> route_source{0xFD, 0x73, 0x64, 0x64, 0x73, 0x72};

/// `at` is behind the VLAN tags, and has room for a stack as long as `label`.
[[gnu::always_inline]] inline void write_stack(std::uint8_t* at, std::span<const std::uint8_t> label,
                                               std::uint8_t tos) noexcept {
    store_be16(at - 2, mpls_type);
    const std::uint32_t rest = (tos >> 5U) << 9 | first_route_ttl;
    const std::size_t last = label.size() - mpls_entry_bytes;
    for (std::size_t i = 0; i < last; i += mpls_entry_bytes) store_be32(at + i, load_be32(&label[i]) << 12 | rest);
    store_be32(at + last, load_be32(&label[last]) << 12 | rest | mpls_bottom);
}

/// Likewise, with room for an IPv6 header in front of `inner`, a packet of `length`.
[[gnu::always_inline]] inline void write_route(std::uint8_t* at, const std::uint8_t* label, IpHeader inner,
                                               std::uint32_t length) noexcept {
    const std::uint32_t pointer = RouteEncoding{label[0]} == RouteEncoding::pointer ? 1 : 0;
    const std::uint32_t next = inner.is_ipv4() ? ip_protocol::ipv4 : ip_protocol::ipv6;
    const std::uint64_t first = 6U << 28 | std::uint32_t{inner.tos()} << 20 | pointer;
    const std::uint64_t fixed = __builtin_bswap64(first << 32 | length << 16 | next << 8 | first_route_ttl);
    std::uint64_t source = 0;
    std::memcpy(&source, route_source.data(), route_source.size());
    source |= std::uint64_t{load<std::uint16_t>(label)} << 48;
    store_be16(at - 2, ether_type::ipv6);
    std::memcpy(at, &fixed, 8);
    std::memcpy(at + 8, &source, 8);
    std::memset(at + 16, 0, 8);
    std::memcpy(at + 24, label + route_hops_offset, route_bits / 8);
}

/// Whether the IPv6 address is in route_source.
inline bool is_route_source(const std::uint8_t* address) noexcept {
    return std::memcmp(address, route_source.data(), route_source.size()) == 0;
}

/// Whether a switch would take any of the frame for a route, be the rest of it sound or not.
inline bool bears_route(std::span<const std::uint8_t> frame) noexcept {
    constexpr std::uint16_t least_ether_type = 0x600;
    constexpr std::array<std::uint8_t, 6> snap{0xAA, 0xAA, 3, 0, 0, 0};
    std::uint32_t start = network_offset(frame);
    if (start > frame.size()) return false;
    // Where an 802.3 frame has its length, switches look on for the EtherType in an RFC 1042 header.
    if (load_be16(&frame[start - 2]) < least_ether_type && start + snap.size() + 2 <= frame.size() &&
        std::memcmp(&frame[start], snap.data(), snap.size()) == 0) {
        start += snap.size() + 2;
    }
    const std::uint16_t type = load_be16(&frame[start - 2]);
    if (type != ether_type::ipv6) return type == mpls_type || type == mpls_multicast_type;
    return start + 8 + route_source.size() <= frame.size() && is_route_source(&frame[start + 8]);
}

}  // namespace sdd
