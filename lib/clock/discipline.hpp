// Keeps the published conversion true to a reference clock. Owned by the control thread.
//
// The frequency is the median over the last few intervals, so one interval that holds a step does not disturb it.
// A small error is slewed away; a large one is published as a step.
#pragma once

#include <array>
#include <cstddef>

#include "clock/conversion.hpp"
#include "clock/reference.hpp"

namespace sdd {

class ClockDiscipline {
public:
    /// How often adjust() should be called.
    static constexpr Duration interval = std::chrono::milliseconds{100};
    /// An error beyond this, and beyond what drift can explain, is a step.
    static constexpr Duration step_threshold = std::chrono::microseconds{250};

    /// Measures the counter's frequency, which takes a few milliseconds, and publishes the first conversion.
    explicit ClockDiscipline(ReferenceClock& reference);

    /// Returns whether it published a step.
    bool adjust();

    [[nodiscard]] const PublishedClock& published() const { return published_; }

private:
    /// Takes a sample, and learns the frequency since the one before.
    void measure();

    PublishedClock published_;
    ReferenceClock& reference_;
    ClockSample latest_;
    std::array<std::int64_t, 5> periods_{};
    std::size_t measured_ = 0;
    Conversion conversion_;
};

}  // namespace sdd
