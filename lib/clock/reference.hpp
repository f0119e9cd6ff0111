// The clock that network time follows. Owned by the control thread.
#pragma once

#include "clock/conversion.hpp"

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
};

/// CLOCK_REALTIME.
class SystemClock : public ReferenceClock {
public:
    ClockSample sample() override;
};

}  // namespace sdd
