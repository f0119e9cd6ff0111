// XPath at the sender: which of several paths a flow takes, and the outer header that sends it there. Pure functions.
#pragma once

#include <span>

#include "path/digest_cache.hpp"
#include "path/ip_header.hpp"
#include "policy/path.hpp"

namespace sdd {

inline constexpr std::uint32_t outer_header_bytes = ipv4_header_bytes;
/// Of IPv6 inside, unless the policy gives one: the "dummy address" of RFC 7600, for a sender that has none.
inline constexpr Ipv4Address dummy_source{0xC0000008};

/// Every flow ranks the paths in an order of its own, in which each comes first in proportion to its weight. A path's
/// place does not depend on the others. Returns the first, or the one that follows `after`, round and round.
/// It passes over those in `withdrawn`, which is sorted, unless that is all of them. There must be some `paths`.
const WeightedPath& choose_path(std::span<const WeightedPath> paths, std::span<const PathId> withdrawn, Digest flow,
                                const WeightedPath* after = nullptr) noexcept;

struct Tunnel {
    PathId path{};
    Ipv4Address source{};
};

/// `bytes` is room for the outer header, and then a frame whose IP packet is at `l3_offset`, and `length` long.
/// `serial` must differ from one packet to the next.
inline void encapsulate(std::uint8_t* bytes, std::uint32_t l3_offset, std::uint32_t length, Tunnel tunnel,
                        std::uint16_t serial) noexcept {
    constexpr std::uint32_t ttl = 64;
    std::uint8_t* outer = bytes + l3_offset;
    const IpHeader inner{outer + outer_header_bytes};
    const std::uint32_t first = (0x4500U | inner.tos()) << 16 | (length + outer_header_bytes);
    const std::uint32_t second = inner.may_fragment() ? std::uint32_t{serial} << 16 : ipv4_fragment::forbidden;
    const std::uint32_t third = ttl << 24 | std::uint32_t{inner.is_ipv4() ? ip_protocol::ipv4 : ip_protocol::ipv6}
                                                << 16;
    const auto source = static_cast<std::uint32_t>(tunnel.source);
    const auto path = static_cast<std::uint32_t>(tunnel.path);
    // A one's complement sum of 16-bit words is the remainder by 65,535.
    const std::uint64_t sum = std::uint64_t{first} + second + third + source + path;
    const auto checksum = static_cast<std::uint32_t>(0xFFFE - (sum - 1) % 0xFFFF);

    std::memcpy(bytes, bytes + outer_header_bytes, 12);
    for (std::uint32_t tag = 12; tag + 2 < l3_offset; tag += 4)
        std::memcpy(bytes + tag, bytes + tag + outer_header_bytes, 4);
    store_be16(outer - 2, ether_type::ipv4);
    store_be32(outer, first);
    store_be32(outer + 4, second);
    store_be32(outer + 8, third | checksum);
    store_be32(outer + 12, source);
    store_be32(outer + 16, path);
}

}  // namespace sdd
