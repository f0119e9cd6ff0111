#include "clock/sync_tracker.hpp"

#include <gtest/gtest.h>

namespace sdd {
namespace {

using namespace std::chrono_literals;
using enum SyncState;

class Sync : public testing::Test {
protected:
    /// The daemon answers four times a second.
    SyncState run(Duration length) {
        for (const Time end = steady + length; steady < end;) {
            steady += 250ms;
            clock.now += 250ms;
            if (syncs_arrive) ++status.sync_mark;
            if (syncs_arrive) status.stamp = clock.now + daemon_ahead;
            if (answers) tracker.observe(status, steady);
            tracker.review(clock, 2s, steady);
        }
        return tracker.state();
    }
    std::string_view fault() { return tracker.fault() ? to_string(tracker.fault()->kind) : "none"; }

    Time steady{1h};
    OwnClock clock{.now = Time{1'800'000'000s}};
    PtpStatus status{.port = PortState::slave,
                     .offset = -800ns,
                     .path_delay = 5us,
                     .utc_offset = 37s,
                     .stamp_timescale = Timescale::utc};
    Duration daemon_ahead{};
    bool syncs_arrive = true;
    bool answers = true;
    SyncTracker tracker{{.watched = true}, steady};
};

TEST_F(Sync, LocksOnlyOnceSyncsAreSeenToArriveAndTheDelayIsKnown) {
    syncs_arrive = false;
    EXPECT_EQ(run(1min), waiting);
    syncs_arrive = true;
    status.path_delay = 0ns;
    EXPECT_EQ(run(1s), waiting);
    status.path_delay = 1us;
    EXPECT_EQ(run(250ms), locked);
    EXPECT_EQ(tracker.losses(), 0U);
}

TEST_F(Sync, EachFaultLeadsThroughHoldoverToLossAndBack) {
    const std::pair<std::string_view, std::function<void()>> faults[] = {
        {"no_daemon", [&] { status.fault = {SyncFault::Kind::no_daemon, "dead"}; }},
        {"stale", [&] { answers = false; }},
        {"no_sync", [&] { syncs_arrive = false; }},
        {"no_grandmaster", [&] { status.port = PortState::listening; }},
        {"no_grandmaster", [&] { status.port = PortState::master; }},
        {"offset", [&] { status.offset = -101us; }},
        {"offset", [&] { status.offset = Duration::min(); }},
        {"other_clock", [&] { daemon_ahead = 37s; }},
        {"other_clock", [&] { daemon_ahead = -37s; }},
        {"bad_clock", [&] { clock.trouble = "gone"; }},
    };
    const PtpStatus good = status;
    for (const auto& [name, cause] : faults) {
        ASSERT_EQ(run(1s), locked) << name;
        cause();
        for (int quarter = 0; quarter < 13 && tracker.state() == locked; ++quarter) run(250ms);
        EXPECT_EQ(run(1750ms), holdover) << name;
        EXPECT_EQ(run(250ms), lost) << name;
        EXPECT_EQ(fault(), name);
        status = good;
        answers = syncs_arrive = true;
        daemon_ahead = {};
        clock.trouble.clear();
    }
    EXPECT_EQ(tracker.losses(), std::size(faults));
}

TEST_F(Sync, TheIntendedGrandmasterIsInSyncWithItself) {
    tracker = SyncTracker({.watched = true, .grandmaster = true}, steady);
    status.port = PortState::master;
    syncs_arrive = false;
    EXPECT_EQ(run(1min), locked);
}

TEST_F(Sync, AllowsForTheUtcOffsetBetweenClocksOfKnownTimescales) {
    status.stamp_timescale = Timescale::tai;
    EXPECT_EQ(run(1s), waiting) << "a system clock on TAI";
    daemon_ahead = 37s;
    EXPECT_EQ(run(1s), locked);
    clock.timescale = Timescale::tai;
    EXPECT_EQ(run(1s), holdover);
    daemon_ahead = 0s;
    EXPECT_EQ(run(1s), locked);
    status.utc_offset_valid = true;
    clock.kernel_offset = 36s;
    EXPECT_EQ(run(1s), holdover);
}

TEST_F(Sync, TheErrorRisesAtOnceFallsSlowlyAndGrowsInHoldover) {
    status.offset = 3s;
    run(1s);
    status.offset = -800ns;
    run(250ms);
    EXPECT_EQ(tracker.error(), 1us) << "what came before the lock is forgotten";
    status.offset = 40us;
    run(250ms);
    EXPECT_EQ(tracker.error(), 50us);
    status.offset = 800ns;
    run(SyncTracker::memory - 250ms);
    EXPECT_EQ(tracker.error(), 50us);
    run(SyncTracker::memory + 250ms);
    EXPECT_EQ(tracker.error(), 1us);
    status.port = PortState::listening;
    run(100s);
    EXPECT_GE(tracker.error(), 100us);
    EXPECT_LE(tracker.error(), 127us);
}

TEST_F(Sync, WithoutADaemonOnlyTheClockItselfCanFail) {
    tracker = SyncTracker({}, steady);
    answers = false;
    EXPECT_EQ(run(1min), unwatched);
    clock.trouble = "gone";
    EXPECT_EQ(run(3s), lost);
}

}  // namespace
}  // namespace sdd
