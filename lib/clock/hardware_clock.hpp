// A PTP hardware clock of the kernel's, /dev/ptpN. A sample takes microseconds, so it belongs in a BackgroundClock.
#pragma once

#include <functional>

#include "clock/reference.hpp"

namespace sdd {

class HardwareClock final : public ReferenceClock {
public:
    /// How it is read. The first that the driver offers is used.
    enum class Method : std::uint8_t {
        precise,   ///< PTP_SYS_OFFSET_PRECISE: the hardware stamps both clocks at one instant.
        extended,  ///< PTP_SYS_OFFSET_EXTENDED: the driver reads the system clock on both sides of one register.
        plain,     ///< clock_gettime(): both sides of a whole system call.
    };
    using Ioctl = std::function<int(int fd, unsigned long request, void* argument)>;

    /// The device does not know its timescale. Throws InputError if it is no such clock. Tests replace ioctl().
    HardwareClock(const std::string& path, Timescale timescale, Ioctl control = {});

    /// Throws Error if the device has gone.
    ClockSample sample() override;
    [[nodiscard]] Timescale timescale() const override { return timescale_; }
    [[nodiscard]] Method method() const { return method_; }

private:
    /// How far it is ahead of the system clock. Nothing if the driver refuses the method.
    [[nodiscard]] std::optional<Duration> read_offset() const;

    Descriptor device_;
    Timescale timescale_;
    Ioctl control_;
    Method method_ = Method::precise;
};

}  // namespace sdd
