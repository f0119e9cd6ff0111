#include "clock/discipline.hpp"

namespace sdd {
namespace {

constexpr Duration calibration_interval = std::chrono::milliseconds{2};
/// The fastest slew is one part in this many: 500 ppm, as in NTP.
constexpr std::int64_t slew_divisor = 2000;
/// The reference may change its frequency by one part in this many without that being taken for a step.
constexpr std::int64_t drift_divisor = 1000;

std::int64_t scaled_ratio(Duration duration, std::int64_t divisor) {
    return static_cast<std::int64_t>(__int128{duration.count()} * (__int128{1} << Conversion::fraction_bits) / divisor);
}

}  // namespace

ClockDiscipline::ClockDiscipline(ReferenceClock& reference) : reference_(reference), latest_(reference.sample()) {
    while (measured_ < periods_.size()) {
        reference_.wait(calibration_interval);
        measure();
    }
    conversion_.origin = latest_.ticks;
    conversion_.time = latest_.time;
    published_.publish(conversion_);
}

void ClockDiscipline::measure() {
    const ClockSample previous = latest_;
    latest_ = reference_.sample();
    if (latest_.ticks <= previous.ticks || latest_.time <= previous.time) return;
    periods_[measured_++ % periods_.size()] =
        scaled_ratio(latest_.time - previous.time, latest_.ticks - previous.ticks);
    auto sorted = periods_;
    std::ranges::sort(sorted);
    conversion_.period = sorted[sorted.size() / 2];
}

bool ClockDiscipline::adjust() {
    const Conversion running = conversion_;
    measure();
    const Time shown = running.at(latest_.ticks);
    const Duration error = latest_.time - shown;
    conversion_.origin = latest_.ticks;
    if (abs(error) > step_threshold + abs(shown - running.time) / drift_divisor) {
        conversion_.time = latest_.time;
        conversion_.stepped += error;
        conversion_.slew = 0;
    } else {
        const std::int64_t fastest = conversion_.period / slew_divisor;
        conversion_.time = shown;
        conversion_.slew_ticks = scaled_ratio(interval, conversion_.period);
        conversion_.slew = std::clamp(scaled_ratio(error, conversion_.slew_ticks), -fastest, fastest);
    }
    published_.publish(conversion_);
    return conversion_.stepped != running.stepped;
}

}  // namespace sdd
