// Guards, loss of sync, steps of the clock and timescales.
#include <gmock/gmock.h>

#include "grammar/parse.hpp"
#include "grammar/print.hpp"
#include "tests/engine/example.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class Clock : public Example {
protected:
    void set_clock(ClockTrust trust, Duration error = {}) {
        rig->apply(rig->manager().set_clock(trust, error, rig->now()));
    }
    void step(Duration by) {
        rig->step_clock(by);
        rig->apply(rig->manager().clock_stepped(by, rig->now()));
    }
};

/// Each is open from 300 ns to 700 ns of every microsecond, and each takes another way through the solver.
const std::array window_spellings{
    "schedule every 1us gap 300ns slot a 400ns",
    "schedule every 2us gap 300ns slot a 400ns gap 600ns slot a 400ns",
    "queue a when now % 1us >= 300 and now % 1us < 700",
    "queue a when now % 1us >= 300 and now % 1us < 700 and bytes > 0",
    "queue a when now % 1us + 0 * bytes >= 300 and now % 1us + head.dscp < 700",
    "queue a parent b\nschedule every 1us gap 300ns slot b 400ns",
};

TEST_F(Clock, AGuardNarrowsBothEdges) {
    for (const std::string gate : window_spellings) {
        load(gate + "\nguard 100ns");
        send(a, 5);
        EXPECT_EQ(starts(a), (Starts{400, 500, 1400, 1500, 2400})) << gate;
        load(gate + "\nguard 101ns");
        send(a, 2);
        EXPECT_EQ(starts(a), (Starts{401, 1401})) << gate;
    }
}

TEST_F(Clock, WireSlackNarrowsTheEndAlone) {
    for (const std::string gate : window_spellings) {
        load(gate + "\nguard 20ns");
        rig->pipeline().set_wire_slack(161ns);
        send(a, 2);
        EXPECT_EQ(starts(a), (Starts{320, 1320})) << gate;
    }
}

TEST_F(Clock, AGuardWidensWithTheErrorAndNeverDrops) {
    for (const std::string gate : window_spellings) {
        for (const Duration error : {Duration{75ns}, Duration{200ns}, Duration{37s}}) {
            load(gate + "\nguard 10ns + 2 * error");
            set_clock(ClockTrust::trusted, error);
            send(a, 3);
            rig->run_for(10us);
            EXPECT_EQ(rig->stats("a").held, 3U) << gate;
            set_clock(ClockTrust::trusted, 20ns);
            EXPECT_EQ(starts(a), (Starts{10'350, 10'450, 10'550})) << gate;
        }
    }
}

TEST_F(Clock, APacketThatNoGuardWouldLetThroughIsStillDropped) {
    load("schedule every 1us slot a 99ns\nguard 10ns");
    send(a);
    rig->run_for(10us);
    EXPECT_EQ(rig->dropped(DropReason::window_too_short), 1U);
}

TEST_F(Clock, AWiderGuardCutsTheRunningWindow) {
    load("schedule every 1us slot a 900ns\nguard 0ns + error");
    send(a, 7);
    rig->run_for(450ns);
    set_clock(ClockTrust::trusted, 300ns);
    EXPECT_EQ(starts(a), (Starts{0, 100, 200, 300, 400, 500, 1300}));
}

TEST_F(Clock, RelativeConditionsNeedNoGuard) {
    load("guard 1ms\nqueue a when head.age >= 500ns\nqueue b when now - last_tx >= 2us");
    send(a);
    send(b, 2);
    EXPECT_EQ(starts(a), Starts{500});
    EXPECT_EQ(starts(b), (Starts{0, 2000}));
}

TEST_F(Clock, GuardsWindowsThatComeOnce) {
    load("guard 50ns\nschedule at +1us slot a 299ns\nqueue b when now >= 1800000000.000002s");
    send(a, 2);
    send(b);
    EXPECT_EQ(starts(a), Starts{1050});
    EXPECT_EQ(starts(b), Starts{2050});
}

/// Whatever the guard and the phase, a packet leaves at the first instant that a count of nanoseconds finds.
TEST_F(Clock, GuardsAgreeWithBruteForce) {
    const auto is_open = [](std::int64_t t) { return t % 700 >= 150 && t % 1100 < 800; };
    constexpr std::int64_t common = 7700;
    const std::int64_t phase = to_ns(origin) % common;
    for (std::int64_t guard = 0; guard < 260; guard += 13) {
        for (std::int64_t arrival = 0; arrival < common; arrival += 997) {
            load("queue a when now % 700 >= 150 and now % 1100 < 800\nguard " + std::to_string(guard) + "ns");
            rig->run_for(Duration{arrival});
            send(a);
            Starts expected;
            for (std::int64_t t = arrival - guard, run = 0; t < 3 * common && expected.empty(); ++t) {
                run = is_open(t + phase + common) ? run + 1 : 0;
                if (run == 100 + 2 * guard) expected = {t + 1 - 100 - guard};
            }
            ASSERT_EQ(starts(a), expected) << guard << " " << arrival;
            ASSERT_EQ(rig->stats("a").dropped, 0U);
        }
    }
}

TEST_F(Clock, TimeGatesAreClosedUntilTheFirstLockWhateverThePolicy) {
    for (const std::string gate : window_spellings) {
        load(gate + "\nholdover 0s then open\nqueue c when head.age > 99ns");
        set_clock(ClockTrust::awaited);
        send(a);
        send(c);
        rig->run_for(5us);
        EXPECT_EQ(rig->explain("a").cause, Explanation::Cause::clock) << gate;
        set_clock(ClockTrust::trusted);
        EXPECT_EQ(starts(a), Starts{5300}) << gate;
        EXPECT_EQ(starts(c), Starts{100});
    }
}

TEST_F(Clock, AfterTheHoldoverThePolicyDecides) {
    for (const std::string gate : window_spellings) {
        for (const auto& [rule, expected] : {std::pair{"", Starts{}},
                                             {"holdover 1s then close", {}},
                                             {"holdover 1s then open", {0}},
                                             {"holdover 1s then keep", {300}}}) {
            load(gate);
            set_clock(ClockTrust::expired);
            rig->merge(rule);
            send(a);
            EXPECT_EQ(starts(a), expected) << gate << rule;
            EXPECT_EQ(rig->stats("a").dropped, 0U);
        }
    }
}

TEST_F(Clock, LossOfSyncTouchesOnlyWhatReadsTheClock) {
    load("holdover 0s then open\nqueue a scheduled\nstop a\nqueue b when not now % 1us < 500 and head.age >= 200ns");
    set_clock(ClockTrust::expired);
    send(a);
    send(b);
    rig->run_for(1us);
    rig->merge("holdover 0s then close\nqueue c when now % 1us < 500 or head.age >= 700ns");
    send(c);
    EXPECT_EQ(starts(a), Starts{});
    EXPECT_EQ(starts(b), Starts{200});
    EXPECT_EQ(starts(c), Starts{1700});
}

TEST_F(Clock, AfterAStepPacketsKeepToTheirSlotsWithoutAFreeze) {
    for (const std::string gate : window_spellings) {
        for (const Duration by : {Duration{37s}, Duration{-37s}, Duration{-24h * 365}}) {
            load(gate);
            send(a, 7);
            rig->run_for(500ns);
            step(by + 350ns);
            rig->run_for(10us);
            const std::int64_t t = by.count();
            EXPECT_EQ(rig->starts(a), (Starts{300, 400, t + 1300, t + 1400, t + 1500, t + 1600, t + 2300})) << gate;
        }
    }
}

TEST_F(Clock, AScheduleStaysInForceWhenTheClockGoesBackBeforeItsStart) {
    load("schedule at 1800000000s every 1us gap 300ns slot a 100ns gap 100ns slot a 100ns");
    step(-1s);
    send(a, 3);
    EXPECT_EQ(starts(a), (Starts{-999'999'700, -999'999'500, -999'998'700}));
}

TEST_F(Clock, DelaysKeepTheirLengthAcrossAStep) {
    for (const Duration by : {37s, -37s}) {
        load("stop a\nat +2us start a\nschedule at +3us slot b 1us\nstop c\nat 1800000100s start c");
        for (const Port port : {a, b, c}) send(port);
        rig->run_for(1us);
        step(by);
        EXPECT_EQ(starts(a), Starts{by.count() + 2000});
        EXPECT_EQ(starts(b), Starts{by.count() + 3000});
        EXPECT_EQ(starts(c), Starts{100'000'000'000});
    }
}

std::string verdict(std::optional<Timescale> clock, const std::string& text) {
    try {
        Policy({.timescale = clock}).replace(parse_program("queue a\n" + text, "p"), origin);
    } catch (const InputError& error) {
        return error.diagnostic().to_string();
    }
    return "taken";
}

TEST(Timescales, AMixUpIsRefusedWithItsPlace) {
    using enum Timescale;
    EXPECT_THAT(verdict(utc, "schedule tai every 1ms slot a 1us"), HasSubstr("p:2:1: this is written for tai, but"));
    EXPECT_THAT(verdict(tai, "\n at +1s schedule utc slot a 1us"), HasSubstr("p:3:2: this is written for utc, but"));
    EXPECT_THAT(verdict(utc, "timescale tai"), HasSubstr("the clock counts utc"));
    EXPECT_THAT(verdict({}, "timescale tai\nschedule utc slot a 1us"), HasSubstr("p:3:1: this is written for utc"));
    EXPECT_THAT(verdict(utc, "at +1s timescale utc"), HasSubstr("remove the `at`"));
    for (const std::string use : {"schedule every 1ms slot a 1us", "at 5s stop a", "queue a when now % 1ms < 5us",
                                  "allow a when now > 5s", "trigger t when a.last_tx > 5s"}) {
        EXPECT_THAT(verdict(tai, use), HasSubstr("p:2:1: this names no timescale"));
        EXPECT_EQ(verdict(tai, use + "\ntimescale tai"), "taken");
        EXPECT_EQ(verdict(utc, use), "taken");
    }
    EXPECT_EQ(verdict(tai, "at +1s stop a\nqueue a when now - last_tx > 1ms\nschedule slot a 1ms"), "taken");
    EXPECT_EQ(verdict({}, "schedule tai every 1ms slot a 1us"), "taken");
}

TEST(Timescales, WhatIsShownLoadsBackOnlyOnTheSameKindOfClock) {
    Policy policy({.timescale = Timescale::tai});
    policy.replace(
        parse_program("queue a\nschedule tai every 1ms slot a 1us\nguard 1us+3*error\nholdover 1min then open", "p"),
        origin);
    const std::string shown = print_program(policy.statements(origin));
    EXPECT_THAT(shown, HasSubstr("timescale tai\nguard 1us + 3 * error\nholdover 60s then open\n"));
    EXPECT_EQ(verdict(Timescale::tai, shown), "taken");
    EXPECT_NE(verdict(Timescale::utc, shown), "taken");
}

}  // namespace
}  // namespace sdd::test
