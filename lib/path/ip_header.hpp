// Reads an IP header of either version, whose fixed part must be there. A plain view.
#pragma once

#include <span>

#include "packet/bytes.hpp"
#include "packet/protocols.hpp"

namespace sdd {

struct IpHeader {
    const std::uint8_t* data;

    [[nodiscard]] bool is_ipv4() const noexcept { return data[0] >> 4 == 4; }
    /// With IPv4's options, and without IPv6's extension headers.
    [[nodiscard]] std::uint32_t size() const noexcept { return is_ipv4() ? (data[0] & 15U) * 4 : ipv6_header_bytes; }
    [[nodiscard]] std::uint8_t protocol() const noexcept { return data[is_ipv4() ? 9 : 6]; }
    [[nodiscard]] std::uint8_t ttl() const noexcept { return data[is_ipv4() ? 8 : 7]; }
    [[nodiscard]] std::uint8_t tos() const noexcept { return is_ipv4() ? data[1] : load_be16(data) >> 4; }
    /// Of the whole packet. Captures of large sends have zero there, and then it is `in_frame`.
    [[nodiscard]] std::uint32_t length(std::uint32_t in_frame) const noexcept {
        const std::uint32_t stated = load_be16(data + (is_ipv4() ? 2 : 4));
        return stated == 0 ? in_frame : stated + (is_ipv4() ? 0 : ipv6_header_bytes);
    }
    /// Only of IPv4.
    [[nodiscard]] bool is_ipv4_fragment() const noexcept {
        return (load_be16(data + 6) & (ipv4_fragment::more | ipv4_fragment::offset)) != 0;
    }
    [[nodiscard]] bool may_fragment() const noexcept {
        return is_ipv4() && (load_be16(data + 6) & ipv4_fragment::forbidden) == 0;
    }
    [[nodiscard]] std::span<const std::uint8_t> source() const noexcept {
        return is_ipv4() ? std::span{data + 12, 4} : std::span{data + 8, 16};
    }
    [[nodiscard]] std::span<const std::uint8_t> destination() const noexcept {
        return is_ipv4() ? std::span{data + 16, 4} : std::span{data + 24, 16};
    }
};

/// Where the Ethernet header and its VLAN tags end. It is past the frame if they are cut.
inline std::uint32_t network_offset(std::span<const std::uint8_t> frame) noexcept {
    std::uint32_t offset = ethernet_header_bytes;
    while (offset <= frame.size() && ether_type::is_tag(load_be16(&frame[offset - 2]))) offset += 4;
    return offset;
}

/// Whether the bytes start with a whole header of that version.
inline bool has_ip_header(std::span<const std::uint8_t> packet, bool is_ipv4) noexcept {
    if (packet.size() < ipv4_header_bytes || packet[0] >> 4 != (is_ipv4 ? 4 : 6)) return false;
    const std::uint32_t size = IpHeader{packet.data()}.size();
    return size >= ipv4_header_bytes && size <= packet.size();
}

/// Where a frame's IP header starts. Zero unless all of one is there.
[[gnu::always_inline]] inline std::uint32_t ip_offset(std::span<const std::uint8_t> frame) noexcept {
    constexpr std::uint32_t plain_ipv4 = 0x45'00'08;  // The bytes 08 00 45.
    if (frame.size() >= ethernet_header_bytes + ipv4_header_bytes &&
        (load<std::uint32_t>(&frame[12]) & 0xFFFFFF) == plain_ipv4) [[likely]]
        return ethernet_header_bytes;
    const std::uint32_t offset = network_offset(frame);
    if (offset > frame.size()) return 0;
    const std::uint16_t type = load_be16(&frame[offset - 2]);
    const bool is_ip = type == ether_type::ipv4 || type == ether_type::ipv6;
    return is_ip && has_ip_header(frame.subspan(offset), type == ether_type::ipv4) ? offset : 0;
}

/// Whether a message of this type quotes the packet that caused it.
constexpr bool is_icmp_error(bool is_ipv4, std::uint8_t type) noexcept {
    return is_ipv4 ? type == 3 || type == 4 || type == 5 || type == 11 || type == 12 : type < 128;
}

}  // namespace sdd
