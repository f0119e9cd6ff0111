// The limits of a fabric, and how its bytes and times convert. Pure functions.
#pragma once

#include <algorithm>

#include <sdd/circuit.hpp>

#include "core/wire.hpp"

namespace sdd::circuit {

// docs/circuits.md lists these for users. Within them, a sum over all pairs of a port fits 63 bits.
inline constexpr std::uint32_t most_hosts = 4096;
inline constexpr std::uint32_t most_weight = 1'000'000;
inline constexpr Duration longest_period = std::chrono::minutes{10};
inline constexpr Rate fastest_link{10'000'000'000'000};
/// The schedulers here make no more slots than this in a period.
inline constexpr std::size_t most_slots = 4096;

using Wide = unsigned __int128;
inline constexpr std::uint64_t bit_nanoseconds_per_byte = 8'000'000'000;

/// Rounded down. `time` is at most a period.
constexpr std::uint64_t bytes_in(Duration time, Rate rate) {
    return static_cast<std::uint64_t>(Wide{rate.bits_per_second} * time.count() / bit_nanoseconds_per_byte);
}

/// `bytes` over a rate is a time, and over a time is a rate. Rounded up, but no more than `most`.
constexpr std::int64_t divide_bytes(std::uint64_t bytes, std::uint64_t divisor, std::int64_t most) {
    const Wide quotient = (Wide{bytes} * bit_nanoseconds_per_byte + divisor - 1) / divisor;
    return static_cast<std::int64_t>(std::min<Wide>(quotient, most));
}

/// How long a circuit takes for `bytes`, up to a whole period.
constexpr Duration circuit_time(const Fabric& fabric, Size bytes) {
    return Duration{divide_bytes(bytes.bytes, fabric.link.bits_per_second, fabric.period.count())};
}

/// A full frame, with an Ethernet header and a VLAN tag.
constexpr Duration frame_time(const Fabric& fabric) {
    return Duration{divide_bytes(wire_bytes(fabric.mtu + 18), fabric.link.bits_per_second, INT64_MAX)};
}

/// Hosts send only whole frames, so a slot too short for one would block its queue.
constexpr Duration least_slot(const Fabric& fabric) {
    return std::max(fabric.shortest_slot, frame_time(fabric));
}

/// Both networks reach a host through its one port.
constexpr Rate packet_port(const Fabric& fabric) {
    return std::min(fabric.packet_rate, fabric.link);
}

}  // namespace sdd::circuit
