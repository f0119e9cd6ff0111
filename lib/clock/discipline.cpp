#include "clock/discipline.hpp"

namespace sdd {
namespace {

/// A sample is some nanoseconds off, so a shorter one leaves the time hundreds off before the first adjustment.
constexpr Duration calibration_interval = std::chrono::milliseconds{10};
constexpr int calibration_attempts = 50;
/// Two samples are not this precise, so a smaller step is slewed even if it is announced.
constexpr Duration smallest_step = std::chrono::microseconds{1};
/// The fastest slew is one part in this many: 500 ppm, as in NTP.
constexpr std::int64_t slew_divisor = 2000;
/// The reference may change its frequency by one part in this many without that being taken for a step.
constexpr std::int64_t drift_divisor = 1000;

std::int64_t scaled_ratio(Duration duration, std::int64_t divisor) {
    return static_cast<std::int64_t>(__int128{duration.count()} * (__int128{1} << Conversion::fraction_bits) / divisor);
}

}  // namespace

ClockDiscipline::ClockDiscipline(ReferenceClock& reference, Duration lead)
    : reference_(reference), lead_(lead), latest_(sample()) {
    for (int attempt = 0; measured_ < periods_.size(); ++attempt) {
        if (attempt == calibration_attempts) throw Error("the clock does not advance; choose another with --clock");
        reference_.wait(calibration_interval);
        measure(sample());
    }
    conversion_.origin = compared_ = latest_.ticks;
    conversion_.time = latest_.time;
    published_.publish(conversion_);
}

ClockSample ClockDiscipline::sample() {
    const ClockSample taken = reference_.sample();
    return {taken.ticks, taken.time + lead_};
}

void ClockDiscipline::measure(ClockSample next) {
    const ClockSample previous = std::exchange(latest_, next);
    if (latest_.ticks <= previous.ticks || latest_.time <= previous.time) return;
    // A step forward by years is no frequency, and would overflow.
    if ((latest_.time - previous.time).count() >> (62 - Conversion::fraction_bits) > latest_.ticks - previous.ticks)
        return;
    periods_[measured_++ % periods_.size()] =
        scaled_ratio(latest_.time - previous.time, latest_.ticks - previous.ticks);
    auto sorted = periods_;
    std::ranges::sort(sorted);
    conversion_.period = sorted[sorted.size() / 2];
}

Duration ClockDiscipline::adjust(bool was_set) {
    const ClockSample taken = sample();
    if (taken.ticks == compared_) return {};
    const Time shown = conversion_.at(taken.ticks);
    const Duration drift = abs(shown - conversion_.at(std::exchange(compared_, taken.ticks))) / drift_divisor;
    const Duration error = taken.time - shown;
    const Duration jump = error - std::exchange(residual_, error);
    const bool is_step = abs(jump) > jump_threshold + drift || abs(error) > step_threshold + drift ||
                         (was_set && abs(error) > smallest_step);
    if (!is_step && shown - conversion_.time < interval * 9 / 10) return {};

    if (was_set) {
        latest_ = taken;
    } else {
        measure(taken);
    }
    conversion_.origin = taken.ticks;
    if (is_step) {
        conversion_.time = taken.time;
        conversion_.stepped += error;
        conversion_.slew = 0;
        residual_ = {};
        last_step_ = error;
        ++steps_;
    } else {
        const std::int64_t fastest = conversion_.period / slew_divisor;
        conversion_.time = shown;
        conversion_.slew_ticks = scaled_ratio(interval, conversion_.period);
        conversion_.slew = std::clamp(scaled_ratio(error, conversion_.slew_ticks), -fastest, fastest);
    }
    published_.publish(conversion_);
    return is_step ? error : Duration{};
}

}  // namespace sdd
