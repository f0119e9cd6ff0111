// How long bytes take at a rate, without drift. Plain values.
#pragma once

#include <algorithm>
#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

/// Nanoseconds with 64 binary places. A frame takes 1,219.2 ns at 10 Gb/s: whole nanoseconds would drift.
using FineTime = __int128;

constexpr FineTime fine(Duration duration) {
    return FineTime{duration.count()} << 64;
}

constexpr FineTime fine(Time time) {
    return fine(time.time_since_epoch());
}

constexpr Time round_down(FineTime time) {
    return time_from_ns(static_cast<std::int64_t>(time >> 64));
}

constexpr Time round_up(FineTime time) {
    return round_down(time + UINT64_MAX);
}

/// Rounded down, so that a sum which is really a whole nanosecond rounds up to just that. `rate` is not zero.
constexpr FineTime time_per_byte(Rate rate) {
    return (FineTime{8'000'000'000} << 64) / rate.bits_per_second;
}

/// What a frame occupies on the link: padding, FCS, preamble and the gap after it.
constexpr std::uint32_t wire_bytes(std::uint32_t frame_length) {
    return std::max(frame_length, 60U) + 24;
}

/// `time + duration`, or `never` if that is past the end of time.
constexpr Time saturating_add(Time time, Duration duration) {
    std::int64_t sum = 0;
    return __builtin_add_overflow(to_ns(time), duration.count(), &sum) ? never : time_from_ns(sum);
}

}  // namespace sdd
