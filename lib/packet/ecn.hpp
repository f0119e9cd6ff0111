// Explicit congestion notification. Called by whoever owns the frame.
#pragma once

#include <cstdint>

#include "packet/frame_info.hpp"

namespace sdd {

/// Sets CE on a well-formed IP packet that is ECN-capable and not yet marked. True if it changed the packet.
/// `info` is what the parser said of this frame.
bool mark_congestion(std::uint8_t* data, std::uint32_t readable, const FrameInfo& info) noexcept;

}  // namespace sdd
