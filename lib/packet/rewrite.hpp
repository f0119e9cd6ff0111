// Writes a Marking into a frame. Called by whoever owns the frame.
//
// A frame is given by the bytes that can be read, which may be only its first. What lies beyond them is left alone.
#pragma once

#include <cstdint>
#include <span>

#include "core/marking.hpp"

namespace sdd {

/// How much longer the marking makes this frame.
std::uint32_t added_bytes(std::span<const std::uint8_t> frame, Marking marking) noexcept;

/// `bytes` is room for what added_bytes() said, which is `added`, and then the frame. Afterwards it is the new frame.
/// Without `sum_ip_header`, IPv4's checksum field stays as it is, for a NIC to fill in.
void rewrite(std::span<std::uint8_t> bytes, std::uint32_t added, Marking marking, bool sum_ip_header = true) noexcept;

/// Whether the frame is as rewrite() would leave it.
bool bears(std::span<const std::uint8_t> frame, Marking marking) noexcept;

}  // namespace sdd
