#include "clock/hardware_clock.hpp"

#include <fcntl.h>
#include <linux/ptp_clock.h>
#include <sys/ioctl.h>

#include <span>

namespace sdd {
namespace {

constexpr unsigned readings = 7;

int open_device(const std::string& path) {
    const int fd = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd >= 0) return fd;
    const bool missing = errno == ENOENT;
    const std::string failure = "cannot open the clock " + path + ": " + error_text();
    if (!missing) throw Error(failure);
    throw InputError{{.message = failure + "; `ethtool -T INTERFACE` gives a port's number, and a port that is bound "
                                           "to vfio-pci has none"}};
}

/// See "Dynamic clocks" in clock_gettime(2).
clockid_t clock_of(int fd) {
    return static_cast<clockid_t>(~static_cast<unsigned>(fd) << 3 | 3);
}

Time time_of(const ptp_clock_time& time) {
    return to_time({time.sec, time.nsec});
}

ClockSample sample_system() {
    return bracket([] { return read_clock(CLOCK_REALTIME); });
}

}  // namespace

HardwareClock::HardwareClock(const std::string& path, Timescale timescale, Ioctl control)
    : device_(open_device(path), "the clock"), timescale_(timescale), control_(std::move(control)) {
    if (!control_)
        control_ = [](int fd, unsigned long request, void* argument) { return ioctl(fd, request, argument); };
    if (ptp_clock_caps abilities{}; control_(device_.get(), PTP_CLOCK_GETCAPS, &abilities) != 0) {
        throw InputError{{.message = path + " is not a PTP hardware clock; those are /dev/ptp0, /dev/ptp1 and so on"}};
    }
    if (!read_offset()) method_ = Method::extended;
    if (!read_offset()) method_ = Method::plain;
}

std::optional<Duration> HardwareClock::read_offset() const {
    if (method_ == Method::precise) {
        ptp_sys_offset_precise both{};
        if (control_(device_.get(), PTP_SYS_OFFSET_PRECISE, &both) != 0) return std::nullopt;
        return time_of(both.device) - time_of(both.sys_realtime);
    }
    ptp_sys_offset_extended all{.n_samples = readings};
    if (control_(device_.get(), PTP_SYS_OFFSET_EXTENDED, &all) != 0) return std::nullopt;
    const auto width = [](const auto& reading) { return time_of(reading[2]) - time_of(reading[0]); };
    const auto& best = *std::ranges::min_element(std::span(all.ts).first(readings), {}, width);
    return time_of(best[1]) - (time_of(best[0]) + width(best) / 2);
}

ClockSample HardwareClock::sample() {
    // The system clock only links the device to the counter, so neither its error nor its steps must show.
    constexpr int attempts = 3;
    for (int attempt = 0; method_ != Method::plain && attempt < attempts; ++attempt) {
        const auto start = std::chrono::steady_clock::now();
        const Time before = read_clock(CLOCK_REALTIME);
        const std::optional<Duration> offset = read_offset();
        const ClockSample after = sample_system();
        const Duration took = std::chrono::steady_clock::now() - start;
        const bool undisturbed = abs(after.time - before - took) < std::chrono::microseconds{5};
        if (offset && undisturbed && took < std::chrono::milliseconds{1}) return {after.ticks, after.time + *offset};
    }
    return bracket([clock = clock_of(device_.get())] { return read_clock(clock); });
}

}  // namespace sdd
