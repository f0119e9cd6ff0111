#include <gtest/gtest.h>
#include <linux/ptp_clock.h>
#include <poll.h>

#include "clock/background_clock.hpp"
#include "clock/hardware_clock.hpp"
#include "clock/steered_clock.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;
using Method = HardwareClock::Method;

ptp_clock_time as_ptp(Time time) {
    return {to_ns(time) / std::nano::den, static_cast<std::uint32_t>(to_ns(time) % std::nano::den)};
}

/// A driver whose clock is 37 s ahead of the system's. Of its extended readings, only the fourth is not delayed.
HardwareClock::Ioctl driver_with(Method best) {
    return [best](int /*fd*/, unsigned long request, void* argument) {
        const Time now = read_clock(CLOCK_REALTIME);
        if (request == PTP_SYS_OFFSET_PRECISE && best == Method::precise) {
            *static_cast<ptp_sys_offset_precise*>(argument) = {.device = as_ptp(now + 37s),
                                                               .sys_realtime = as_ptp(now)};
        } else if (request == PTP_SYS_OFFSET_EXTENDED && best != Method::plain) {
            auto& all = *static_cast<ptp_sys_offset_extended*>(argument);
            for (unsigned i = 0; i < all.n_samples; ++i) {
                all.ts[i][0] = as_ptp(now - 1s);
                all.ts[i][1] = as_ptp(now + 37s);
                all.ts[i][2] = as_ptp(now + (i == 3 ? 1s : 9s));
            }
        } else if (request != PTP_CLOCK_GETCAPS) {
            return -1;
        }
        return 0;
    };
}

TEST(HardwareClock, UsesTheBestMethodThatTheDriverHas) {
    for (const Method method : {Method::precise, Method::extended}) {
        HardwareClock clock("/dev/null", Timescale::tai, driver_with(method));
        EXPECT_EQ(clock.method(), method);
        const Time before = read_clock(CLOCK_REALTIME);
        const Time shown = clock.sample().time - 37s;
        EXPECT_GE(shown, before);
        EXPECT_LE(shown, read_clock(CLOCK_REALTIME));
    }
    HardwareClock plain("/dev/null", Timescale::tai, driver_with(Method::plain));
    EXPECT_EQ(plain.method(), Method::plain);
    EXPECT_THROW(plain.sample(), Error);  // The kernel knows better.
}

TEST(HardwareClock, RefusesWhatIsNone) {
    EXPECT_THROW(HardwareClock("/dev/null", Timescale::tai), InputError);
    EXPECT_THROW(HardwareClock("/missing/ptp0", Timescale::tai), InputError);
}

TEST(SystemClock, DistrustsTaiJustIfTheKernelHasNoOffset) {
    EXPECT_EQ(SystemClock().trouble(), "");
    EXPECT_EQ(SystemClock(Timescale::tai).trouble().empty(), kernel_tai_offset() != 0s);
}

/// Shows `start` plus the true time, at a rate of its own.
struct Oscillator : ReferenceClock {
    Oscillator(const Duration& truth, Time first, std::int64_t parts) : elapsed(truth), start(first), ppm(parts) {}
    ClockSample sample() override { return {Ticks{elapsed.count()}, start + elapsed + elapsed * ppm / 1'000'000}; }

    const Duration& elapsed;
    Time start;
    std::int64_t ppm;
};

class Steered : public testing::Test {
protected:
    /// Returns the distance from the guide at the end.
    Duration run(Duration length) {
        for (const Duration end = elapsed + length; elapsed < end; clock.sample()) elapsed += 10ms;
        return clock.sample().time - guide->sample().time;
    }

    Duration elapsed{};
    Oscillator* nic = new Oscillator(elapsed, Time{}, 80);
    Oscillator* guide = new Oscillator(elapsed, Time{1'800'000'000s}, 0);
    SteeredClock clock{std::unique_ptr<ReferenceClock>(nic), std::unique_ptr<ReferenceClock>(guide)};
};

TEST_F(Steered, TakesTheGuidesTimeAndRateAndKeepsThemInHoldover) {
    EXPECT_EQ(run(0s), 0ns);
    EXPECT_LT(abs(run(10s)), 5ns);
    clock.hold_over(true);
    guide->start += 300us;
    EXPECT_LT(abs(run(10s) + 300us), 50ns);
    clock.hold_over(false);
    EXPECT_LT(abs(run(10ms)), 50ns);
}

TEST_F(Steered, FollowsAStepOfTheGuideButNotOfTheOscillator) {
    run(10s);
    guide->start -= 37s;
    EXPECT_LT(abs(run(10ms)), 5ns);
    nic->start -= 10s;
    EXPECT_LT(abs(run(10ms)), 5ns);
    EXPECT_LT(abs(run(1s)), 5ns);
}

TEST(BackgroundClock, AnnouncesSamplesAndReportsADeviceThatHasGone) {
    struct Mortal : SystemClock {
        ClockSample sample() override { return *gone ? throw Error("gone") : SystemClock::sample(); }
        std::atomic<bool>* gone = nullptr;
    };
    std::atomic<bool> gone{false};
    auto slow = std::make_unique<Mortal>();
    slow->gone = &gone;
    BackgroundClock clock(std::move(slow), [] {});
    const auto next = [&] {
        pollfd news{clock.fd(), POLLIN, 0};
        if (poll(&news, 1, 20'000) != 1) throw Error("no sample came");
        clock.acknowledge();
        return clock.sample();
    };
    for (const Time first = clock.sample().time; next().time == first;) {
    }
    EXPECT_EQ(clock.trouble(), "");
    gone = true;
    for (int i = 0; i < 100 && clock.trouble().empty(); ++i) next();
    EXPECT_EQ(clock.trouble(), "gone");
}

}  // namespace
}  // namespace sdd
