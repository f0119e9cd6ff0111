#include "clock/reference.hpp"

#include <sys/timerfd.h>

#include <thread>

namespace sdd {

void ReferenceClock::wait(Duration duration) {
    std::this_thread::sleep_for(duration);
}

Time read_clock(clockid_t clock) {
    timespec time{};
    if (clock_gettime(clock, &time) != 0) throw Error("cannot read the clock: " + error_text());
    return to_time(time);
}

std::chrono::seconds kernel_tai_offset() {
    // Unlike adjtimex(), this needs no system call. It is repeated if the thread lost the CPU, or the clock was set.
    for (;;) {
        const Time before = read_clock(CLOCK_REALTIME);
        const Time tai = read_clock(CLOCK_TAI);
        if (abs(read_clock(CLOCK_REALTIME) - before) < std::chrono::milliseconds{100}) {
            return std::chrono::round<std::chrono::seconds>(tai - before);
        }
    }
}

SystemClock::SystemClock(Timescale timescale)
    : timescale_(timescale), alarm_(timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC), "a timerfd") {
    const itimerspec end_of_time{.it_value = {.tv_sec = INT64_MAX / std::nano::den}};
    if (timerfd_settime(alarm_.get(), TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &end_of_time, nullptr) != 0) {
        throw Error("cannot watch the system clock for steps: " + error_text());
    }
}

ClockSample SystemClock::sample() {
    return bracket([clock = timescale_ == Timescale::tai ? CLOCK_TAI : CLOCK_REALTIME] { return read_clock(clock); });
}

bool SystemClock::acknowledge() {
    // The timer stays on the kernel's list of those to cancel, so it need not be set again.
    std::uint64_t expirations = 0;
    return read(alarm_.get(), &expirations, sizeof expirations) < 0 && errno == ECANCELED;
}

std::string SystemClock::trouble() const {
    if (timescale_ == Timescale::utc || kernel_tai_offset().count() != 0) return {};
    return "the kernel's TAI offset is not set, so CLOCK_TAI shows UTC; have phc2sys, ptp4l or chronyd (`leapsectz`) "
           "set it";
}

}  // namespace sdd
