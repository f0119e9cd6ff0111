// XPath at the sender: which of several paths a flow takes, and the outer header that sends it there. Pure functions.
#pragma once

#include <span>
#include <utility>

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

class OuterHeader {
public:
    /// For an IP packet of `length`. `serial` must differ from one packet to the next.
    [[gnu::always_inline]] OuterHeader(IpHeader inner, std::uint32_t length, Tunnel tunnel,
                                       std::uint16_t serial) noexcept
        : path_(static_cast<std::uint32_t>(tunnel.path)) {
        constexpr std::uint32_t ttl = 64;
        const std::uint32_t first = (0x4500U | inner.tos()) << 16 | (length + outer_header_bytes);
        const std::uint32_t second = inner.may_fragment() ? std::uint32_t{serial} << 16 : ipv4_fragment::forbidden;
        const std::uint32_t third = ttl << 24 | (inner.is_ipv4() ? ip_protocol::ipv4 : ip_protocol::ipv6) << 16;
        const auto source = static_cast<std::uint32_t>(tunnel.source);
        const std::uint64_t sum = std::uint64_t{first} + second + third + source + path_;
        // Adding a number to itself with its halves swapped leaves their one's complement sum in the upper half.
        const auto carried = static_cast<std::uint32_t>((sum + std::rotl(sum, 32)) >> 32);
        const std::uint64_t checksum = (carried + std::rotl(carried, 16)) >> 16 ^ 0xFFFF;
        words_ = {__builtin_bswap64(std::uint64_t{first} << 32 | second),
                  __builtin_bswap64((third | checksum) << 32 | source)};
    }

    /// `bytes` is room for this header, and then the frame, whose IP packet is at `l3_offset`.
    [[gnu::always_inline]] void write(std::uint8_t* bytes, std::uint32_t l3_offset) const noexcept {
        std::memcpy(bytes, bytes + outer_header_bytes, 12);
        for (std::uint32_t tag = 12; tag + 2 < l3_offset; tag += 4) {
            std::memcpy(bytes + tag, bytes + tag + outer_header_bytes, 4);
        }
        std::uint8_t* outer = bytes + l3_offset;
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
