// A FineTime in the form that a departure needs. A plain value.
#pragma once

#include <cstdint>

#include "core/wire.hpp"

namespace sdd {

/// It is kept all but a nanosecond ahead, so its whole part is rounded up already. And it is two words, which the
/// compiler keeps in registers where it would send a 128-bit number through the stack.
class SplitTime {
public:
    SplitTime() = default;
    explicit SplitTime(Time time) : whole_(time) {}
    explicit SplitTime(FineTime time) : fraction_(static_cast<std::uint64_t>(time) - 1), whole_(round_up(time)) {}

    [[nodiscard]] FineTime exact() const { return fine(whole_) + fraction_ - UINT64_MAX; }
    [[nodiscard]] Time rounded_up() const { return whole_; }

    [[nodiscard]] SplitTime after(std::uint64_t bytes, const FineTime& per_byte) const {
        std::uint64_t fraction = bytes;
        std::int64_t whole = 0;
        asm("mulq %2; addq %3, %0; adcq %4, %1"
            : "+&a"(fraction), "=&d"(whole)
            : "rm"(static_cast<std::uint64_t>(per_byte)), "rm"(fraction_), "rm"(to_ns(whole_))
            : "cc");
        SplitTime later{time_from_ns(whole + static_cast<std::int64_t>(bytes) * to_ns(round_down(per_byte)))};
        later.fraction_ = fraction;
        return later;
    }

private:
    std::uint64_t fraction_ = UINT64_MAX;
    Time whole_;
};

}  // namespace sdd
