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

/// Lowers the maximum segment size of a SYN to what fits in IP packets of `room`. Returns whether it had to.
bool clamp_mss(std::span<std::uint8_t> frame, std::uint32_t room) noexcept;

}  // namespace sdd
