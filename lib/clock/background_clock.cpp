#include "clock/background_clock.hpp"

#include <sys/eventfd.h>

namespace sdd {

BackgroundClock::BackgroundClock(std::unique_ptr<ReferenceClock> slow, std::function<void()> prepare)
    : slow_(std::move(slow)),
      timescale_(slow_->timescale()),
      news_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "an eventfd"),
      latest_{slow_->sample(), slow_->trouble()},
      seen_(latest_),
      thread_([this, prepare = std::move(prepare)](const std::stop_token& stop) {
          pthread_setname_np(pthread_self(), "sdd-clock");
          prepare();
          for (; !stop.stop_requested(); std::this_thread::sleep_for(interval)) take_sample();
      }) {}

void BackgroundClock::take_sample() {
    Reading reading = latest_;  // No other thread writes it.
    try {
        slow_->hold_over(lost_);
        reading = {slow_->sample(), slow_->trouble()};
    } catch (const Error& error) {
        reading.trouble = error.what();
    }
    {
        const std::scoped_lock lock(mutex_);
        latest_ = std::move(reading);
    }
    eventfd_write(news_.get(), 1);
}

ClockSample BackgroundClock::sample() {
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) seen_ = latest_;
    return seen_.sample;
}

bool BackgroundClock::acknowledge() {
    eventfd_t samples = 0;
    eventfd_read(news_.get(), &samples);
    return false;
}

}  // namespace sdd
