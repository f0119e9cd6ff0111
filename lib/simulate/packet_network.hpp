// The packet network: a switch that does not block, with a port of finite rate for each host. One thread owns it.
#pragma once

#include <vector>

#include "core/wire.hpp"
#include "simulate/transmission.hpp"

namespace sdd::simulate {

class PacketNetwork {
public:
    /// With a rate of zero there is no such network, and it carries nothing.
    PacketNetwork(std::uint32_t hosts, Rate rate)
        : per_byte_(rate == Rate{} ? 0 : time_per_byte(rate)),
          buffer_(std::max(fine(buffer_time), per_byte_ * least_buffer_bytes)),
          in_empty_(hosts),
          out_empty_(hosts) {}

    /// Takes frames in the order of their starts. A frame is charged to both its ports at once.
    Fate carry(const Transmission& frame) {
        const FineTime now = fine(frame.start);
        const FineTime cost = per_byte_ * wire_bytes(frame.length);
        const FineTime in = std::max(in_empty_[frame.source], now) + cost;
        const FineTime out = std::max(out_empty_[frame.destination], now) + cost;
        if (per_byte_ == 0 || std::max(in, out) - now > buffer_) return Fate::packet_overflow;
        in_empty_[frame.source] = in;
        out_empty_[frame.destination] = out;
        return Fate::over_packets;
    }

private:
    // Each port's buffer, in each direction, is the larger of these.
    static constexpr Duration buffer_time = std::chrono::milliseconds{1};
    static constexpr std::uint32_t least_buffer_bytes = 128 * 1024;

    FineTime per_byte_;
    FineTime buffer_;                 ///< How long a full one takes to empty.
    std::vector<FineTime> in_empty_;  ///< When each port's buffer will be.
    std::vector<FineTime> out_empty_;
};

}  // namespace sdd::simulate
