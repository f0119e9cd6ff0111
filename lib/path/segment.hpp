// What the retransmission tracker reads of a TCP segment, and the digest that names a flow. Plain values.
#pragma once

#include <optional>

#include "packet/frame_info.hpp"
#include "packet/transport.hpp"
#include "path/digest_cache.hpp"
#include "path/ip_header.hpp"

namespace sdd {

struct Segment {
    std::uint32_t sequence = 0;
    std::uint32_t acknowledged = 0;
    std::uint32_t bytes = 0;  ///< Of payload.
    std::uint16_t window = 0;
    std::uint8_t flags = 0;

    static Segment read(const std::uint8_t* tcp, std::uint32_t payload_bytes) noexcept {
        return {load_be32(tcp + 4), load_be32(tcp + 8), payload_bytes, load_be16(tcp + 14), tcp[13]};
    }
    [[nodiscard]] bool has(std::uint8_t flag) const noexcept { return (flags & flag) != 0; }
    /// In sequence numbers.
    [[nodiscard]] std::uint32_t length() const noexcept {
        return bytes + (has(tcp_flag::syn) ? 1 : 0) + (has(tcp_flag::fin) ? 1 : 0);
    }
};

/// An IP packet that is leaving.
struct Leaving {
    std::span<const std::uint8_t> head;  ///< What can be read of the frame.
    std::uint32_t length = 0;            ///< Of the frame, without padding.
    std::uint32_t l3_offset = 0;
    Transport transport;
    Time arrived;
    Time start;
    Digest flow{};

    /// Where the header of a packet that carries TCP starts. Zero for a fragment, or if too little can be read.
    [[nodiscard, gnu::always_inline]] std::uint32_t tcp_offset() const noexcept {
        constexpr std::uint32_t through_window = 16;
        const IpHeader ip{&head[l3_offset]};
        const auto if_whole = [&](std::uint32_t tcp) __attribute__((always_inline)) {
            return tcp + through_window <= head.size() && payload_offset(tcp) <= length ? tcp : 0;
        };
        // A constant offset lets the loads from TCP's header start before those from IP's have ended.
        if (ip.data[0] == 0x45 && !ip.is_ipv4_fragment()) [[likely]]
            return if_whole(l3_offset + ipv4_header_bytes);
        std::uint32_t offset = l3_offset + ip.size();
        // Fragments and extension headers take the long way.
        if (ip.is_ipv4() ? ip.is_ipv4_fragment() : ip.protocol() != ip_protocol::tcp) [[unlikely]] {
            const std::optional<TransportHeaders> found = TransportHeaders::find(head);
            if (!found) return 0;
            offset = found->header;
        }
        return if_whole(offset);
    }
    [[nodiscard, gnu::always_inline]] Segment segment_at(std::uint32_t tcp) const noexcept {
        return Segment::read(&head[tcp], length - payload_offset(tcp));
    }
    [[nodiscard]] std::uint32_t payload_offset(std::uint32_t tcp) const noexcept {
        return tcp + (head[tcp + 12] >> 4U) * 4U;
    }
};

/// A segment from the peer, for the lcore that sends the other direction.
struct Hearing {
    Digest flow{};  ///< That direction.
    Segment segment;
    Time when;
};

/// The ports and the protocol are given, since a later fragment does not have them.
[[gnu::always_inline]] inline Digest flow_digest(IpHeader ip, Transport transport, bool reversed = false) noexcept {
    const std::uint64_t rest =
        std::uint64_t{transport.protocol} << 32 | std::uint64_t{transport.dport} << 16 | transport.sport;
    if (ip.is_ipv4()) [[likely]] {
        const std::uint64_t addresses = std::rotl(load<std::uint64_t>(ip.data + 12), reversed ? 32 : 0);
        return Digest{fold_multiply(addresses ^ 0xA4093822299F31D0, rest ^ 0x9E3779B97F4A7C15)};
    }
    Digest digest = digest_with({}, rest);
    for (unsigned word = 0; word < 4; ++word) {
        digest = digest_with(digest, load<std::uint64_t>(ip.data + 8 + 8 * (reversed ? word ^ 2 : word)));
    }
    return digest;
}

}  // namespace sdd
