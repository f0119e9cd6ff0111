// Times, rates and sizes as types. Plain values: any thread may use them.
#pragma once

#include <chrono>
#include <compare>
#include <cstdint>

/// Marks what the shared library exports.
#define SDD_API __attribute__((visibility("default")))

namespace sdd {

using Duration = std::chrono::nanoseconds;

/// The timescale that policies call `now`. The engine never reads a clock: its caller passes the time in.
struct NetworkClock {};

/// Nanoseconds since the epoch of the timescale, which is 1970 for the system clock and for captures.
using Time = std::chrono::time_point<NetworkClock, Duration>;

inline constexpr Time never = Time::max();

constexpr Time time_from_ns(std::int64_t ns) {
    return Time{Duration{ns}};
}

constexpr std::int64_t to_ns(Time time) {
    return time.time_since_epoch().count();
}

struct Rate {
    std::uint64_t bits_per_second = 0;
    auto operator<=>(const Rate&) const = default;
};

struct Size {
    std::uint64_t bytes = 0;
    auto operator<=>(const Size&) const = default;
};

}  // namespace sdd
