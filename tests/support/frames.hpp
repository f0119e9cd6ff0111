// Builds Ethernet frames for tests, with correct lengths and checksums.
#pragma once

#include <arpa/inet.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"

namespace sdd::test {

using Bytes = std::vector<std::uint8_t>;

/// For example `udp_frame({.dport = 5201, .size = 1500, .serial = 7})`. The addresses choose IPv4 or IPv6.
struct FrameSpec {
    std::string src = "198.18.0.1";
    std::string dst = "198.18.0.2";
    std::uint16_t sport = 1000;
    std::uint16_t dport = 2000;
    std::size_t size = 60;  ///< Of the frame, without FCS. It grows to hold the headers and the serial number.
    std::uint8_t tos = 0;
    std::uint32_t serial = 0;  ///< The first four bytes of the payload.
};

inline Bytes address_bytes(const std::string& text) {
    const bool is_ipv6 = text.find(':') != std::string::npos;
    Bytes bytes(is_ipv6 ? 16 : 4);
    if (inet_pton(is_ipv6 ? AF_INET6 : AF_INET, text.c_str(), bytes.data()) != 1) throw std::invalid_argument(text);
    return bytes;
}

/// Zeros after an Ethernet header, such as `ethernet_frame(ether_type::arp)`.
inline Bytes ethernet_frame(std::uint16_t type, std::size_t size = 60) {
    Bytes frame{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1};
    frame.resize(std::max<std::size_t>(size, ethernet_header_bytes));
    store_be16(&frame[12], type);
    return frame;
}

/// Takes only the addresses and the TOS from `spec`.
inline Bytes ip_frame(const FrameSpec& spec, std::uint8_t protocol, const Bytes& payload) {
    const Bytes src = address_bytes(spec.src);
    const Bytes dst = address_bytes(spec.dst);
    if (src.size() != dst.size()) throw std::invalid_argument(spec.src + " and " + spec.dst + " differ in family");
    const bool is_ipv6 = src.size() == 16;
    const std::size_t header = is_ipv6 ? ipv6_header_bytes : ipv4_header_bytes;
    Bytes frame =
        ethernet_frame(is_ipv6 ? ether_type::ipv6 : ether_type::ipv4, ethernet_header_bytes + header + payload.size());
    std::uint8_t* ip = &frame[ethernet_header_bytes];
    std::ranges::copy(src, ip + header - 2 * src.size());
    std::ranges::copy(dst, ip + header - dst.size());
    std::ranges::copy(payload, ip + header);
    if (is_ipv6) {
        store_be16(ip, 0x6000 | spec.tos << 4);
        store_be16(ip + 4, payload.size());
        ip[6] = protocol;
        ip[7] = 64;
    } else {
        store_be16(ip, 0x4500 | spec.tos);
        store_be16(ip + 2, header + payload.size());
        ip[8] = 64;
        ip[9] = protocol;
        store_be16(ip + 10, internet_checksum({ip, header}));
    }
    return frame;
}

inline Bytes transport_frame(const FrameSpec& spec, std::uint8_t protocol) {
    const Bytes src = address_bytes(spec.src);
    const bool is_tcp = protocol == ip_protocol::tcp;
    const std::size_t below = ethernet_header_bytes + (src.size() == 16 ? ipv6_header_bytes : ipv4_header_bytes);
    const std::size_t header = is_tcp ? 20 : 8;
    Bytes segment(std::max(spec.size, below + header + 4) - below);
    store_be16(&segment[0], spec.sport);
    store_be16(&segment[2], spec.dport);
    if (is_tcp) {
        store_be16(&segment[12], 0x5010);  // Five words, and ACK.
    } else {
        store_be16(&segment[4], segment.size());
    }
    store_be16(&segment[header], spec.serial >> 16);
    store_be16(&segment[header + 2], spec.serial & 0xFFFF);
    const std::uint64_t pseudo_header =
        segment.size() + protocol + ones_complement_sum(src) + ones_complement_sum(address_bytes(spec.dst));
    const std::uint16_t checksum = internet_checksum(segment, pseudo_header);
    store_be16(&segment[is_tcp ? 16 : 6], checksum == 0 && !is_tcp ? 0xFFFF : checksum);
    return ip_frame(spec, protocol, segment);
}

inline Bytes udp_frame(const FrameSpec& spec = {}) {
    return transport_frame(spec, ip_protocol::udp);
}

inline Bytes tcp_frame(const FrameSpec& spec = {}) {
    return transport_frame(spec, ip_protocol::tcp);
}

/// The serial number of a frame from udp_frame() or tcp_frame().
inline std::uint32_t serial_of(std::span<const std::uint8_t> frame) {
    const std::uint8_t* ip = &frame[ethernet_header_bytes];
    const bool is_ipv6 = ip[0] >> 4 == 6;
    const bool is_tcp = ip[is_ipv6 ? 6 : 9] == ip_protocol::tcp;
    return ntohl(load<std::uint32_t>(ip + (is_ipv6 ? ipv6_header_bytes : ipv4_header_bytes) + (is_tcp ? 20 : 8)));
}

/// Adds an outermost VLAN tag.
inline Bytes tagged(Bytes frame, std::uint16_t type = ether_type::vlan) {
    frame.resize(frame.size() + 4);
    std::rotate(frame.begin() + 12, frame.end() - 4, frame.end());
    store_be16(&frame[12], type);
    store_be16(&frame[14], 100);
    return frame;
}

}  // namespace sdd::test
