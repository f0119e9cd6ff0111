// One packet of a capture. A plain value that points into its reader's buffer.
#pragma once

#include <cstdint>
#include <span>

#include <sdd/units.hpp>

namespace sdd {

inline constexpr std::int64_t ns_per_second = 1'000'000'000;

/// The most that libpcap and Wireshark keep of an Ethernet frame; they call a file with more damaged.
inline constexpr std::uint32_t max_captured_bytes = 262'144;

struct Record {
    Time time;
    std::span<const std::uint8_t> bytes;  ///< What was captured: fewer than `length` under a snap length.
    std::uint32_t length = 0;             ///< Of the frame as it was sent, without FCS.
};

}  // namespace sdd
