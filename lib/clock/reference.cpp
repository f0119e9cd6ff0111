#include "clock/reference.hpp"

#include <thread>

namespace sdd {

void ReferenceClock::wait(Duration duration) {
    std::this_thread::sleep_for(duration);
}

ClockSample SystemClock::sample() {
    // An interrupt can fall between the readings, so keep the attempt whose counter readings are closest.
    constexpr int attempts = 7;
    ClockSample best;
    std::int64_t narrowest = INT64_MAX;
    for (int i = 0; i < attempts; ++i) {
        const Ticks before = read_ticks();
        const Time time{std::chrono::system_clock::now().time_since_epoch()};
        const std::int64_t width = read_ticks() - before;
        if (width < narrowest) {
            narrowest = width;
            best = {Ticks{static_cast<std::int64_t>(before) + width / 2}, time};
        }
    }
    return best;
}

}  // namespace sdd
