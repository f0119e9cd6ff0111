// Gives the time of day to an oscillator that no daemon can reach, such as that of a NIC which DPDK drives. One thread
// owns it.
//
// A PI servo keeps it on a guide, the system clock. That filters the guide's noise, and when the guide has lost its
// sync the oscillator carries on alone, at the rate that was learnt.
#pragma once

#include <memory>

#include "clock/reference.hpp"

namespace sdd {

class SteeredClock final : public ReferenceClock {
public:
    /// Beyond this distance from the guide, one of the two has jumped, and the guide is right. In holdover they may
    /// part ten times as far.
    static constexpr Duration leash = std::chrono::microseconds{100};

    SteeredClock(std::unique_ptr<ReferenceClock> oscillator, std::unique_ptr<ReferenceClock> guide)
        : oscillator_(std::move(oscillator)), guide_(std::move(guide)) {}

    /// The servo expects samples at most 100 ms apart.
    ClockSample sample() override;
    [[nodiscard]] Timescale timescale() const override { return guide_->timescale(); }
    [[nodiscard]] std::string trouble() const override { return guide_->trouble(); }
    void hold_over(bool lost) override { coasting_ = lost; }

private:
    std::unique_ptr<ReferenceClock> oscillator_;
    std::unique_ptr<ReferenceClock> guide_;
    std::optional<Time> last_;  ///< What the oscillator showed.
    Duration offset_{};         ///< From the oscillator to the time of day, as of the last jump.
    double correction_ = 0;     ///< Since then, in nanoseconds.
    double rate_ = 0;           ///< Of the correction.
    bool coasting_ = false;
};

}  // namespace sdd
