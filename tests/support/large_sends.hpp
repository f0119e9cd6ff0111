// A large send, and the frames that a sender without offloads would have built instead.
#pragma once

#include "frames.hpp"

namespace sdd::test {

/// Its sequence number and IPv4 ID are about to wrap, and by default it has the flags CWR, ACK, PSH and FIN.
struct LargeSend {
    bool ipv6 = false;
    bool tcp = true;
    std::size_t bytes = 0;  ///< Of payload.
    std::uint8_t tos = 0;
    std::uint8_t first_flags = 0x80;
    std::uint8_t last_flags = 0x09;

    [[nodiscard]] Bytes frame() const { return part(0, bytes, 0); }

    [[nodiscard]] std::vector<Bytes> segments(std::size_t size) const {
        std::vector<Bytes> frames;
        for (std::size_t at = 0; at < bytes; at += size)
            frames.push_back(part(at, std::min(at + size, bytes), at / size));
        return frames;
    }

    [[nodiscard]] Bytes part(std::size_t from, std::size_t to, std::size_t number) const {
        FrameSpec spec{.tos = tos};
        if (ipv6) spec = {.src = "2001:db8::1", .dst = "2001:db8::2", .tos = tos};
        Bytes segment(tcp ? 20 : 8);
        for (std::size_t i = from; i < to; ++i) segment.push_back(i % 251);
        store_be16(&segment[0], spec.sport);
        store_be16(&segment[2], spec.dport);
        if (tcp) {
            const auto sequence = static_cast<std::uint32_t>(0xFFFF'FA00 + from);
            store_be16(&segment[4], sequence >> 16);
            store_be16(&segment[6], sequence & 0xFFFF);
            store_be16(&segment[12], 0x5010 | (from == 0 ? first_flags : 0) | (to == bytes ? last_flags : 0));
        } else {
            store_be16(&segment[4], segment.size());
        }
        const std::uint8_t protocol = tcp ? ip_protocol::tcp : ip_protocol::udp;
        const std::uint64_t addresses =
            ones_complement_sum(address_bytes(spec.src), ones_complement_sum(address_bytes(spec.dst)));
        store_be16(&segment[tcp ? 16 : 6], internet_checksum(segment, addresses + segment.size() + protocol));

        Bytes whole = ip_frame(spec, protocol, segment);
        if (!ipv6) {
            store_be16(&whole[18], 0xFFFE + number);
            store_be16(&whole[24], 0);
            store_be16(&whole[24], internet_checksum(std::span(whole).subspan(14, 20)));
        }
        return whole;
    }
};

}  // namespace sdd::test
