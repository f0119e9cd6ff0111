// Keeps TCP from sending segments that have no room for an outer header. Called by whoever owns the frame.
#pragma once

#include <cstdint>
#include <span>

#include "path/ip_header.hpp"

namespace sdd {

/// A quick look at a packet that carries TCP, of which `readable` bytes are there.
inline bool may_be_syn(IpHeader ip, std::uint32_t readable) noexcept {
    const std::uint32_t flags = ip.size() + 13;
    return ip.protocol() != ip_protocol::tcp || (flags < readable && (ip.data[flags] & tcp_flag::syn) != 0);
}

/// Whether a frame of `length` can go into a tunnel untouched: it is not padded, not too long, and no SYN.
[[gnu::always_inline]] inline bool fits_as_it_is(std::span<const std::uint8_t> head, std::uint32_t length,
                                                 std::uint32_t l3_offset, std::uint8_t protocol,
                                                 std::uint32_t room) noexcept {
    const IpHeader ip{&head[l3_offset]};
    const std::uint32_t bytes = length - l3_offset;
    return ip.length(bytes) == bytes && bytes <= room &&
           (protocol != ip_protocol::tcp || !may_be_syn(ip, head.size() - l3_offset));
}

/// Lowers the maximum segment size of a SYN to what fits in IP packets of `room`. Returns whether it had to.
bool clamp_mss(std::span<std::uint8_t> frame, std::uint32_t room) noexcept;

}  // namespace sdd
