// Keeps the published conversion true to a reference clock. Owned by the control thread.
//
// The frequency is the median over the last few intervals, so one interval that holds a step does not disturb it.
// An error that has crept up is slewed away; one that has come at once, or is large, is published as a step.
#pragma once

#include <array>
#include <cstddef>

#include "clock/conversion.hpp"
#include "clock/reference.hpp"

namespace sdd {

class ClockDiscipline {
public:
    /// How often the conversion is renewed. Call adjust() at least as often.
    static constexpr Duration interval = std::chrono::milliseconds{100};
    /// A change of the error between two samples that is this much more than drift can explain, is a step.
    static constexpr Duration jump_threshold = std::chrono::microseconds{10};
    /// So is an error of this size, however it came about.
    static constexpr Duration step_threshold = std::chrono::microseconds{250};

    /// Measures the counter's frequency, which takes about 50 ms, and publishes the first conversion. That runs
    /// ahead of the reference by `lead`. Throws Error if the reference stands still.
    explicit ClockDiscipline(ReferenceClock& reference, Duration lead = {});

    /// Compares the conversion with the reference. Returns the step that it has published, which is nearly always zero.
    /// If the reference `was_set`, the smallest error is a step.
    Duration adjust(bool was_set = false);

    [[nodiscard]] const PublishedClock& published() const { return published_; }
    [[nodiscard]] ReferenceClock& reference() const { return reference_; }
    [[nodiscard]] Duration lead() const { return lead_; }
    /// How far the conversion was behind the reference at the last sample.
    [[nodiscard]] Duration residual() const { return residual_; }
    [[nodiscard]] std::uint64_t steps() const { return steps_; }
    [[nodiscard]] Duration last_step() const { return last_step_; }

private:
    ClockSample sample();
    /// Learns the frequency since the sample that was last measured.
    void measure(ClockSample next);

    PublishedClock published_;
    ReferenceClock& reference_;
    Duration lead_;
    ClockSample latest_;  ///< That was measured.
    Ticks compared_{};
    Duration residual_{};
    std::array<std::int64_t, 5> periods_{};
    std::size_t measured_ = 0;
    Conversion conversion_;
    std::uint64_t steps_ = 0;
    Duration last_step_{};
};

}  // namespace sdd
