// XPath at the sender: the outer header that sends a packet along a path. Pure functions.
#pragma once

#include <bit>
#include <utility>

#include "path/ip_header.hpp"
#include "policy/path.hpp"

namespace sdd {

inline constexpr std::uint32_t outer_header_bytes = ipv4_header_bytes;
/// Of IPv6 inside, unless the policy gives one: the "dummy address" of RFC 7600, for a sender that has none.
inline constexpr Ipv4Address dummy_source{0xC0000008};

class OuterHeader {
public:
    /// For an IP packet of `length`. `serial` must differ from one packet to the next.
    [[gnu::always_inline]] OuterHeader(IpHeader inner, std::uint32_t length, PathId path, Ipv4Address from,
                                       std::uint16_t serial) noexcept
        : path_(static_cast<std::uint32_t>(path)) {
        constexpr std::uint32_t ttl = 64;
        const std::uint32_t first = (0x4500U | inner.tos()) << 16 | (length + outer_header_bytes);
        const std::uint32_t second = inner.may_fragment() ? std::uint32_t{serial} << 16 : ipv4_fragment::forbidden;
        const std::uint32_t third = ttl << 24 | (inner.is_ipv4() ? ip_protocol::ipv4 : ip_protocol::ipv6) << 16;
        const auto source = static_cast<std::uint32_t>(from);
        const std::uint64_t sum = std::uint64_t{first} + second + third + source + path_;
        // Adding a number to itself with its halves swapped leaves their one's complement sum in the upper half.
        const auto carried = static_cast<std::uint32_t>((sum + std::rotl(sum, 32)) >> 32);
        const std::uint64_t checksum = (carried + std::rotl(carried, 16)) >> 16 ^ 0xFFFF;
        words_ = {__builtin_bswap64(std::uint64_t{first} << 32 | second),
                  __builtin_bswap64((third | checksum) << 32 | source)};
    }

    /// `outer` is behind the VLAN tags.
    [[gnu::always_inline]] void write(std::uint8_t* outer) const noexcept {
        store_be16(outer - 2, ether_type::ipv4);
        std::memcpy(outer, &words_.first, 8);
        std::memcpy(outer + 8, &words_.second, 8);
        store_be32(outer + 16, path_);
    }

private:
    std::pair<std::uint64_t, std::uint64_t> words_;  // in network byte order
    std::uint32_t path_;
};

}  // namespace sdd
