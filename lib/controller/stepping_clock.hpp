// Network time as the steady clock and an offset, so that it steps only when its owner looks for that. The loop's
// thread owns it.
#pragma once

#include "clock/reference.hpp"
#include "core/steady_time.hpp"

namespace sdd::controller {

class SteppingClock {
public:
    explicit SteppingClock(Timescale timescale) : id_(timescale == Timescale::tai ? CLOCK_TAI : CLOCK_REALTIME) {
        if (const std::string trouble = SystemClock(timescale).trouble(); !trouble.empty()) throw Error(trouble);
        offset_ = measure_offset();
    }

    [[nodiscard]] Time now() const { return steady_time() + offset_; }

    /// By how much the system's clock has been set since the last call. The kernel slews both clocks alike.
    Duration take_step() {
        const Duration step = measure_offset() - offset_;
        if (std::chrono::abs(step) < 2 * precision) return {};
        offset_ += step;
        return step;
    }

private:
    static constexpr Duration precision = std::chrono::microseconds{50};

    [[nodiscard]] Duration measure_offset() const {
        while (true) {
            const Time before = steady_time();
            const Time time = read_clock(id_);
            if (steady_time() - before < precision) return time - before;
        }
    }

    clockid_t id_;
    Duration offset_{};
};

}  // namespace sdd::controller
