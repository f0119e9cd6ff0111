// Keeps a clock that is slow to read off the control lcore: a thread of its own takes the samples, and alone touches
// that clock. The control thread owns this, and never waits for the other.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <thread>

#include "clock/reference.hpp"

namespace sdd {

class BackgroundClock final : public ReferenceClock {
public:
    static constexpr Duration interval = std::chrono::milliseconds{10};

    /// The thread first calls `prepare`. Throws what the first sample throws; later failures are trouble().
    BackgroundClock(std::unique_ptr<ReferenceClock> slow, std::function<void()> prepare);

    /// The latest that there is. fd() announces each.
    ClockSample sample() override;
    void wait(Duration duration) override { ReferenceClock::wait(std::max(duration, 2 * interval)); }
    [[nodiscard]] Timescale timescale() const override { return timescale_; }
    [[nodiscard]] int fd() const override { return news_.get(); }
    [[nodiscard]] bool is_sampled_elsewhere() const override { return true; }
    bool acknowledge() override;
    [[nodiscard]] std::string trouble() const override { return seen_.trouble; }
    void hold_over(bool lost) override { lost_ = lost; }

private:
    struct Reading {
        ClockSample sample;
        std::string trouble;
    };

    void take_sample();

    std::unique_ptr<ReferenceClock> slow_;
    Timescale timescale_;
    Descriptor news_;
    std::atomic<bool> lost_{false};
    std::mutex mutex_;
    Reading latest_;  ///< Under the mutex.
    Reading seen_;    ///< The control thread's copy.
    std::jthread thread_;
};

}  // namespace sdd
