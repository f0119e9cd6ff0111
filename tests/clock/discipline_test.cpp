#include "clock/discipline.hpp"

#include <gtest/gtest.h>

#include <thread>

namespace sdd {
namespace {

using namespace std::chrono_literals;

/// A 3 GHz counter, and a reference that can drift from it and be stepped.
class FakeReference : public ReferenceClock {
public:
    ClockSample sample() override { return {ticks, time}; }
    void wait(Duration duration) override {
        ticks = Ticks{static_cast<std::int64_t>(ticks) + 3 * duration.count()};
        time += duration + duration * drift_ppm / 1'000'000;
    }

    Ticks ticks{123'456'789'000};
    Time time{1'800'000'000s};
    std::int64_t drift_ppm = 0;
};

class Discipline : public testing::Test {
protected:
    /// Returns the sum of the steps. Between them, time must advance at nearly its true pace.
    Duration run(Duration length) {
        Duration stepped{};
        for (Duration passed{}; passed < length; passed += ClockDiscipline::interval) {
            reference.wait(ClockDiscipline::interval);
            const Time before = reader.at(reference.ticks);
            const Duration announced = discipline.adjust();
            const Duration step = reader.follow();
            EXPECT_EQ(announced, step);
            EXPECT_EQ(reader.at(reference.ticks), before + step);
            stepped += step;
        }
        return stepped;
    }

    Duration error() { return abs(reader.at(reference.ticks) - reference.time); }

    FakeReference reference;
    ClockDiscipline discipline{reference};
    ClockReader reader{discipline.published()};
};

TEST_F(Discipline, IsRightFromTheStartAndHoldsOver) {
    EXPECT_EQ(error(), 0ns);
    reference.wait(1h);
    EXPECT_LT(error(), 100ns);
}

TEST_F(Discipline, FollowsDriftWithoutAStep) {
    for (const std::int64_t ppm : {400, -400, 17}) {
        reference.drift_ppm = ppm;
        EXPECT_EQ(run(2s), 0ns);
        EXPECT_LT(error(), 5ns);
    }
}

TEST_F(Discipline, SlewsASmallOffsetAway) {
    for (const Duration offset : {100us, -100us}) {
        reference.time += offset;
        EXPECT_EQ(run(1s), 0ns);
        EXPECT_LT(error(), 5ns);
    }
}

TEST_F(Discipline, DoesNotOvershootWhenTheControlThreadStalls) {
    reference.time += 20us;
    run(ClockDiscipline::interval);
    reference.wait(10s);
    EXPECT_LT(error(), 5ns);
}

TEST_F(Discipline, ReportsAStepEitherWayAndKeepsItsFrequency) {
    for (const Duration step : {Duration{37s}, Duration{-37s}, Duration{1ms}, Duration{-24h * 365}}) {
        reference.time += step;
        EXPECT_LT(abs(run(ClockDiscipline::interval) - step), 5ns);
        EXPECT_EQ(run(1s), 0ns);
        EXPECT_LT(error(), 5ns);
    }
}

TEST_F(Discipline, FindsASmallStepAtTheNextOfFrequentComparisons) {
    reference.drift_ppm = 300;
    const auto compare = [&] {
        reference.wait(500us);
        return discipline.adjust();
    };
    for (const Duration step : {15us, -15us, 240us}) {
        for (int i = 0; i < 4321; ++i) ASSERT_EQ(compare(), 0ns);
        reference.time += step;
        EXPECT_LT(abs(compare() - step), 50ns);
        reader.follow();
        EXPECT_EQ(error(), 0ns);
    }
    EXPECT_EQ(discipline.steps(), 3U);
}

TEST_F(Discipline, TakesATinyErrorForAStepIfTheClockWasSet) {
    reference.wait(30ms);
    reference.time -= 2us;
    EXPECT_LT(abs(discipline.adjust(true) + 2us), 5ns);
    reader.follow();
    EXPECT_EQ(run(1s), 0ns);
    EXPECT_LT(error(), 5ns);
}

TEST_F(Discipline, RunsAheadByTheWireLatency) {
    ClockDiscipline early(reference, 3us);
    reference.wait(1s);
    EXPECT_EQ(early.adjust(), 0ns);
    EXPECT_LT(abs(ClockReader(early.published()).at(reference.ticks) - reference.time - 3us), 5ns);
}

TEST_F(Discipline, RefusesAClockThatStandsStill) {
    reference.drift_ppm = -1'000'000;
    EXPECT_THROW(ClockDiscipline{reference}, Error);
}

TEST_F(Discipline, SettlesOnAReferenceThatIsSlewedHard) {
    reference.drift_ppm = 80'000;
    EXPECT_GT(run(500ms), 0ns);
    EXPECT_EQ(run(1s), 0ns);
    EXPECT_LT(error(), 5ns);
}

TEST_F(Discipline, NeverGoesBackWithTheCounter) {
    const Ticks earlier = reference.ticks;
    reference.wait(1us);
    const Time later = reader.at(reference.ticks);
    EXPECT_EQ(reader.at(earlier), later);
}

TEST(PublishedClock, NeverShowsHalfAConversion) {
    PublishedClock published;
    constexpr std::int64_t last = 300'000;
    const std::jthread writer([&] {
        for (std::int64_t i = 1; i <= last; ++i) published.publish({Ticks{i}, time_from_ns(i), i, i, i, Duration{i}});
    });
    Conversion copy;
    for (std::uint64_t version = 0; copy.period != last;) {
        published.refresh(copy, version);
        ASSERT_EQ(copy.origin, Ticks{copy.stepped.count()});
        ASSERT_EQ(to_ns(copy.time), copy.slew_ticks);
    }
}

TEST(SystemClock, IsWhatAReaderShows) {
    SystemClock system;
    const ClockDiscipline discipline(system);
    ClockReader reader(discipline.published());
    const ClockSample sample = system.sample();
    EXPECT_LT(abs(reader.at(sample.ticks) - sample.time), 50ms);
}

}  // namespace
}  // namespace sdd
