// Keeps TCP from sending segments that have no room for an outer header. Called by whoever owns the frame.
#pragma once

#include <cstdint>
#include <span>

#include "path/ip_header.hpp"

namespace sdd {

/// A quick look at a packet that has `bytes` of its frame, of which `readable` are there.
bool is_whole_and_no_syn(IpHeader ip, std::uint32_t readable, std::uint32_t bytes, std::uint8_t protocol) noexcept;

/// Whether a frame of `length` can go into a tunnel untouched: it is not padded, not too long, and no SYN.
[[gnu::always_inline]] inline bool fits_as_it_is(std::span<const std::uint8_t> head, std::uint32_t length,
                                                 std::uint32_t l3_offset, std::uint8_t protocol,
                                                 std::uint32_t room) noexcept {
    const IpHeader ip{&head[l3_offset]};
    const std::uint32_t bytes = length - l3_offset;
    if (bytes > room) return false;
    constexpr std::uint32_t usual_flags = ipv4_header_bytes + 13;
    if (ip.data[0] == 0x45 && load_be16(ip.data + 2) == bytes &&
        (protocol != ip_protocol::tcp ||
         (l3_offset + usual_flags < head.size() && (ip.data[usual_flags] & tcp_flag::syn) == 0))) [[likely]]
        return true;
    return is_whole_and_no_syn(ip, head.size() - l3_offset, bytes, protocol);
}

/// Lowers the maximum segment size of a SYN to what fits in IP packets of `room`. Returns whether it had to.
bool clamp_mss(std::span<std::uint8_t> frame, std::uint32_t room) noexcept;

}  // namespace sdd
