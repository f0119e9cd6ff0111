#include "clock/steered_clock.hpp"

#include <cmath>

namespace sdd {
namespace {

// Critically damped, with a time constant of a quarter of a second. Per nanosecond.
constexpr double natural_frequency = 4e-9;
constexpr double proportional_gain = 2 * natural_frequency;
constexpr double integral_gain = natural_frequency * natural_frequency;
constexpr double longest_interval = 1e8;  ///< The gains would overshoot in a longer one.

/// What the clock showed at `ticks`, between two of its samples.
Time interpolate(ClockSample before, ClockSample after, Ticks ticks) {
    if (after.ticks <= before.ticks) return after.time;
    const __int128 share = __int128{(after.time - before.time).count()} * (ticks - before.ticks);
    return before.time + Duration{static_cast<std::int64_t>(share / (after.ticks - before.ticks))};
}

}  // namespace

ClockSample SteeredClock::sample() {
    const ClockSample before = guide_->sample();
    const ClockSample raw = oscillator_->sample();
    const Time wanted = interpolate(before, guide_->sample(), raw.ticks);
    const auto shown = [&] { return raw.time + offset_ + Duration{std::llround(correction_)}; };

    const std::optional<Time> last = std::exchange(last_, raw.time);
    const auto elapsed = static_cast<double>((raw.time - last.value_or(raw.time)).count());
    correction_ += rate_ * elapsed;
    const Duration error = wanted - shown();
    if (!last || abs(error) > (coasting_ ? 10 * leash : leash)) {
        offset_ = wanted - raw.time;
        correction_ = 0;
    } else if (!coasting_) {
        const double weight = static_cast<double>(error.count()) * std::clamp(elapsed, 0.0, longest_interval);
        correction_ += proportional_gain * weight;
        rate_ += integral_gain * weight;
    }
    return {raw.ticks, shown()};
}

}  // namespace sdd
