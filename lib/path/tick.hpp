// A coarse time in four bytes, for tables that have one in each of many entries. A plain value.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

/// It counts 65.5 µs, and wraps every 78 hours. Differences are right up to half of that.
class Tick {
public:
    Tick() = default;
    explicit Tick(Time time) noexcept : count_(static_cast<std::uint32_t>(to_ns(time) >> shift)) {}

    Duration operator-(Tick other) const noexcept {
        return Duration{std::int64_t{static_cast<std::int32_t>(count_ - other.count_)} << shift};
    }

private:
    static constexpr int shift = 16;
    std::uint32_t count_ = 0;
};

}  // namespace sdd
