// Writes RePaC's marks into a packet, and takes port marks out again. Called by whoever owns the frame.
//
// A packet whose port is marked says so, and by what. So the peer needs no state, and cannot take it for a packet of
// the connection that really has that port. Where IPv4 may not fragment, its identification means nothing (RFC 6864)
// and holds the mark, with the reserved flag set; even the shortest ICMP error quotes those. Other TCP has the mark in
// the urgent pointer, with the first reserved bit set.
#pragma once

#include <cstdint>
#include <span>

#include "packet/checksum.hpp"
#include "packet/frame_info.hpp"
#include "path/ip_header.hpp"
#include "policy/repac.hpp"

namespace sdd {

[[gnu::always_inline]] inline void write_ttl(std::uint8_t* ip, std::uint8_t ttl, LeftToNic nic) noexcept {
    if (!IpHeader{ip}.is_ipv4()) {
        ip[7] = ttl;
        return;
    }
    // RFC 1624, equation 3. The TTL is the high byte of its word.
    std::uint32_t sum = (load_be16(ip + 10) ^ 0xFFFFU) + (ip[8] << 8U ^ 0xFFFFU) + (ttl << 8U);
    sum = (sum & 0xFFFF) + (sum >> 16);
    if (!nic.ip_checksum) store_be16(ip + 10, ~(sum + (sum >> 16)));
    ip[8] = ttl;
}

// These take what can be read of an IP packet, with at least its whole header, and return whether they changed it.

bool mark_label(std::span<std::uint8_t> packet, std::uint32_t mark) noexcept;
bool mark_port(std::span<std::uint8_t> packet, std::uint16_t mark, LeftToNic nic) noexcept;
bool unmark_port(std::span<std::uint8_t> packet) noexcept;
/// For an ICMP error about a packet with a port mark, so that its sender knows it.
bool unmark_quoted_port(std::span<std::uint8_t> packet) noexcept;

/// Zero if it has none.
std::uint16_t port_mark_of(std::span<const std::uint8_t> packet) noexcept;

}  // namespace sdd
