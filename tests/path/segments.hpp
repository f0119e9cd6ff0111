// TCP segments for the tests of marks, and checks of their checksums that do not use the code under test.
#pragma once

#include "path/ip_header.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {

struct SegmentSpec {
    std::uint32_t sequence = 0;
    std::uint32_t bytes = 100;
    std::uint32_t acknowledged = 0;
    std::uint8_t flags = tcp_flag::ack;
    std::uint8_t option_words = 0;  ///< Of IPv4.
    FrameSpec flow{};
};

inline FrameSpec reverse_of(const FrameSpec& flow) {
    return {.src = flow.dst, .dst = flow.src, .sport = flow.dport, .dport = flow.sport};
}

inline std::uint16_t transport_checksum_of(const Bytes& frame) {
    const std::span packet = std::span{frame}.subspan(network_offset(frame));
    const IpHeader ip{packet.data()};
    const std::span rest = packet.subspan(ip.size(), ip.length(0) - ip.size());
    if (ip.protocol() == ip_protocol::icmp) return internet_checksum(rest);
    const std::span addresses = ip.is_ipv4() ? packet.subspan(12, 8) : packet.subspan(8, 32);
    return internet_checksum(rest, rest.size() + ip.protocol() + ones_complement_sum(addresses));
}

inline bool has_good_checksums(const Bytes& frame) {
    const IpHeader ip{&frame.at(network_offset(frame))};
    return (!ip.is_ipv4() || internet_checksum({ip.data, ip.size()}) == 0) && transport_checksum_of(frame) == 0;
}

/// Sets a word of an untagged frame's IPv4 header.
inline Bytes with_ip_word(Bytes frame, std::size_t offset, std::uint16_t word) {
    std::uint8_t* ip = &frame[ethernet_header_bytes];
    store_be16(ip + offset, word);
    store_be16(ip + 10, 0);
    store_be16(ip + 10, internet_checksum({ip, IpHeader{ip}.size()}));
    return frame;
}

inline Bytes unfragmentable(Bytes frame) {
    return with_ip_word(std::move(frame), 6, ipv4_fragment::forbidden);
}

inline Bytes segment_frame(const SegmentSpec& spec) {
    const std::size_t options = std::size_t{spec.option_words} * 4;
    Bytes body(options + 20 + spec.bytes);
    std::fill_n(body.begin(), options, 1);  // "no operation"
    store_be16(&body[options], spec.flow.sport);
    store_be16(&body[options + 2], spec.flow.dport);
    store_be32(&body[options + 4], spec.sequence);
    store_be32(&body[options + 8], spec.acknowledged);
    store_be16(&body[options + 12], 0x5000 | spec.flags);
    store_be16(&body[options + 14], 1000);
    Bytes frame = ip_frame(spec.flow, ip_protocol::tcp, body);
    if (options > 0) frame = with_ip_word(frame, 0, 0x4500 + (spec.option_words << 8));
    store_be16(&frame[frame.size() - spec.bytes - 4], transport_checksum_of(frame));
    return frame;
}

inline int ttl_in(const Bytes& frame) {
    return IpHeader{&frame.at(network_offset(frame))}.ttl();
}

}  // namespace sdd::test
