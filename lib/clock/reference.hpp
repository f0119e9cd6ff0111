// The clock that network time follows. Owned by the control thread.
#pragma once

#include <ctime>
#include <optional>
#include <string>

#include <sdd/timescale.hpp>

#include "clock/conversion.hpp"
#include "core/descriptor.hpp"

namespace sdd {

/// The cycle counter and a reference clock at one instant.
struct ClockSample {
    Ticks ticks{};
    Time time;
};

class ReferenceClock {
public:
    virtual ~ReferenceClock() = default;
    virtual ClockSample sample() = 0;
    /// Lets time pass between two samples.
    virtual void wait(Duration duration);
    [[nodiscard]] virtual Timescale timescale() const { return Timescale::utc; }

    /// Readable when a sample is worth taking at once, or -1.
    [[nodiscard]] virtual int fd() const { return -1; }
    /// There is a new sample only when fd() says so.
    [[nodiscard]] virtual bool is_sampled_elsewhere() const { return false; }
    /// Makes fd() unreadable again. Returns whether the clock is known to have been set.
    virtual bool acknowledge() { return false; }

    /// Why it cannot be trusted, whatever a PTP daemon says; empty if it can.
    [[nodiscard]] virtual std::string trouble() const { return {}; }
    /// Tells a clock that is steered by another whether that one has lost its sync.
    virtual void hold_over(bool /*lost*/) {}
};

/// The narrowest of several attempts to read a clock between two readings of the counter, since an interrupt can fall
/// between them.
template <typename Read>
ClockSample bracket(const Read& read) {
    constexpr int attempts = 7;
    ClockSample best;
    std::int64_t narrowest = INT64_MAX;
    for (int i = 0; i < attempts; ++i) {
        const Ticks before = read_ticks();
        const Time time = read();
        const std::int64_t width = read_ticks() - before;
        if (width < narrowest) {
            narrowest = width;
            best = {Ticks{static_cast<std::int64_t>(before) + width / 2}, time};
        }
    }
    return best;
}

inline Time to_time(const timespec& time) {
    return Time{std::chrono::seconds{time.tv_sec} + Duration{time.tv_nsec}};
}

/// Throws Error if the clock cannot be read.
Time read_clock(clockid_t clock);

/// What the kernel adds to UTC for CLOCK_TAI. It is zero until a daemon sets it.
std::chrono::seconds kernel_tai_offset();

/// CLOCK_REALTIME or CLOCK_TAI.
class SystemClock : public ReferenceClock {
public:
    explicit SystemClock(Timescale timescale = Timescale::utc);

    ClockSample sample() override;
    [[nodiscard]] Timescale timescale() const override { return timescale_; }
    [[nodiscard]] int fd() const override { return alarm_.get(); }
    bool acknowledge() override;
    [[nodiscard]] std::string trouble() const override;

private:
    Timescale timescale_;
    Descriptor alarm_;  ///< A timer that never expires, and that the kernel cancels whenever the clock is set.
};

}  // namespace sdd
