// From reports to plans: how fast the loop reacts, how steady it is, and who gets what.
#include <random>

#include <gmock/gmock.h>

#include "rig.hpp"

namespace sdd::controller::test {
namespace {

using testing::ElementsAre;
using Pair = std::pair<int, int>;

std::vector<Duration> lengths(const Period& planned) {
    std::vector<Duration> all;
    all.reserve(planned.plan.slots.size());
    for (const circuit::Plan::Slot& slot : planned.plan.slots) all.push_back(slot.duration);
    return all;
}

std::set<Pair> joined(const Period& planned) {
    std::set<Pair> pairs;
    for (const circuit::Plan::Slot& slot : planned.plan.slots) {
        for (const auto& circuit : slot.circuits) pairs.emplace(circuit.source, circuit.destination);
    }
    return pairs;
}

/// Each of eight hosts sends within its half, or to the other half.
void offer_groups(Rig& rig, bool across, double load) {
    for (int source = 0; source < 8; ++source) {
        for (int destination = 0; destination < 8; ++destination) {
            const bool talks = source != destination && (source / 4 != destination / 4) == across;
            if (source != destination) rig.flow(source, destination).load = talks ? load / (across ? 4 : 3) : 0;
        }
    }
}

std::uint64_t changes_in(Rig& rig, int periods) {
    const std::uint64_t before = rig.loop->totals().changes;
    rig.run_periods(periods);
    return rig.loop->totals().changes - before;
}

TEST(Demand, TheFirstPeriodAfterAChangeHasTheNewSlots) {
    for (const double load : {0.7, 0.92, 1.0}) {
        SCOPED_TRACE(load);
        Rig rig(settings_for(8));
        offer_groups(rig, false, load);
        rig.run(6 * period + 600us);
        EXPECT_THAT(lengths(rig.periods.back()), ElementsAre(470us, 470us, 470us));
        offer_groups(rig, true, load);
        rig.run(900us);
        EXPECT_EQ(rig.periods.back().start, rig.now());
        EXPECT_THAT(lengths(rig.periods.back()), ElementsAre(345us, 345us, 345us, 345us));
        EXPECT_EQ(changes_in(rig, 8), 0U);
        EXPECT_EQ(rig.dropped, 0);
    }
}

TEST(Demand, SettlesWithinTwoPeriodsWheneverTheChangeComes) {
    for (Duration phase{}; phase < period; phase += 150us) {
        SCOPED_TRACE(phase.count());
        Rig rig(settings_for(8));
        for (const int destination : {4, 5, 6}) rig.flow(3, destination).load = 0.3;
        rig.run(5 * period + phase);
        for (const int destination : {4, 5, 6}) rig.flow(3, destination).load = 0;
        for (const int destination : {0, 1, 2, 7}) rig.flow(3, destination).load = 0.225;
        rig.run(2 * period - phase);
        EXPECT_THAT(joined(rig.periods.back()), ElementsAre(Pair{3, 0}, Pair{3, 1}, Pair{3, 2}, Pair{3, 7}));
        EXPECT_EQ(changes_in(rig, 8), 0U);
        for (const int destination : {0, 1, 2, 7}) rig.flow(3, destination).load = 0;
        rig.run_periods(4);
        EXPECT_TRUE(joined(rig.periods.back()).empty());
    }
}

TEST(Demand, NoiseMovesNoSlotAndNoRate) {
    Rig rig(settings_for(4));
    std::mt19937 dice(1);
    const auto shake = [&](int periods) {
        for (int part = 0; part < 3 * periods; ++part) {
            for (int source = 0; source < 4; ++source) {
                for (int hop = 1; hop < 4; ++hop)
                    rig.flow(source, (source + hop) % 4).load = 0.15 + 0.002 * static_cast<double>(dice() % 100);
            }
            rig.run(period / 3);
        }
    };
    shake(12);
    const Totals before = rig.loop->totals();
    shake(60);
    EXPECT_EQ(rig.loop->totals().changes, before.changes);
    EXPECT_EQ(rig.loop->totals().rate_updates, before.rate_updates);
    EXPECT_NEAR((rig.measure(4)[{0, 1}]), rig.flow(0, 1).load, 0.06);
}

TEST(Demand, FlowsThatTheSlotsClockKeepEqualSlots) {
    Rig rig(settings_for(4));
    // Like TCP: bytes arrive only as others leave, so each queue is silent for most of the period.
    const auto clock = [&](int periods) {
        for (Duration time{}; time < periods * period; time += 50us) {
            for (const int destination : {1, 2, 3}) rig.flow(0, destination).backlog = 1'200'000;
            rig.run(50us);
        }
    };
    clock(8);
    const std::uint64_t before = rig.loop->totals().changes;
    clock(30);
    EXPECT_EQ(rig.loop->totals().changes, before);
    EXPECT_THAT(lengths(rig.periods.back()), ElementsAre(470us, 470us, 470us));
}

TEST(Demand, AWindowThatIsHalfInFlightKeepsItsSlot) {
    Rig rig(settings_for(4));
    rig.flow(1, 2).load = 1;
    rig.flow(2, 0).load = 0.01;
    // Its bytes return to the queue in bursts of changing size, as when acknowledgements come late.
    const auto burst = [&](int periods) {
        for (int count = 0; count < periods; ++count) {
            rig.flow(0, 2).backlog += count % 3 == 0 ? 1'500'000 : 400'000;
            rig.run_periods(1);
        }
    };
    burst(12);
    const std::uint64_t before = rig.loop->totals().changes;
    burst(30);
    EXPECT_EQ(rig.loop->totals().changes, before);
    EXPECT_EQ(rig.host(0).rate_to("h2"), 0);
    EXPECT_GT(rig.host(2).rate_to("h0"), 0.05 * link_bps);
}

TEST(Demand, WeightsDivideABusyPort) {
    Settings settings = settings_for(3);
    settings.weights = {{0, 2, 3}};
    Rig rig(settings);
    rig.flow(0, 2).load = rig.flow(1, 2).load = 1;
    rig.run_periods(8);
    auto parts = rig.measure(4);
    EXPECT_NEAR((parts[{0, 2}] / parts[{1, 2}]), 3, 0.15);
}

TEST(Demand, ASmallFlowIsNeverStarved) {
    for (const Rate packet_rate : {Rate{}, Rate{1'000'000'000}}) {
        Rig rig(settings_for(3, Mode::schedule, packet_rate));
        rig.flow(0, 2).load = 1;
        rig.run_periods(6);
        rig.flow(1, 2).load = 0.001;
        rig.run_periods(6);
        EXPECT_EQ(changes_in(rig, 10), 0U);
        auto parts = rig.measure(10);
        EXPECT_NEAR((parts[{1, 2}]), 0.001, 0.0001);
        EXPECT_GT((parts[{0, 2}]), 0.8);
    }
}

TEST(Demand, PairsTakeTurnsIfAPeriodHasTooFewSlots) {
    Settings settings = settings_for(6, Mode::schedule, Rate{});
    settings.fabric.shortest_slot = 600us;
    Rig rig(settings);
    for (int source = 1; source < 6; ++source) rig.flow(source, 0).load = 1;
    rig.run_periods(5);
    for (const auto& [pair, part] : rig.measure(40)) EXPECT_GT(part, 0.12) << pair.first;
}

TEST(Demand, OutsideRatesFitThePacketPortsAndLeaveEveryPairAFloor) {
    Rig rig(settings_for(5));
    for (int source = 1; source < 5; ++source) rig.flow(source, 0).load = 0.015;
    rig.flow(1, 2).load = 0.9;
    rig.run_periods(8);
    for (int one = 0; one < 5; ++one) {
        double out = 0;
        double in = 0;
        for (int other = 0; other < 5; ++other) {
            if (other == one) continue;
            const double rate = rig.host(one).rate_to("h" + std::to_string(other));
            EXPECT_EQ(rate == 0, one == 1 && other == 2) << one << other;
            out += rate;
            in += rig.host(other).rate_to("h" + std::to_string(one));
        }
        EXPECT_LE(std::max(out, in), 1e9);
    }
    EXPECT_NEAR((rig.measure(4)[{3, 0}]), 0.015, 0.001);
}

TEST(Demand, MaxMinPushesRateLimits) {
    Settings settings = settings_for(4, Mode::schedule, Rate{});
    settings.choose_algorithm("maxmin");
    Rig rig(settings);
    rig.flow(0, 3).load = rig.flow(1, 3).load = 1;
    rig.flow(2, 3).load = 0.1;
    rig.run_periods(10);
    const std::uint64_t updates = rig.loop->totals().rate_updates;
    auto parts = rig.measure(10);
    EXPECT_NEAR((parts[{0, 3}]), 0.45, 0.03);
    EXPECT_NEAR((parts[{1, 3}]), 0.45, 0.03);
    EXPECT_NEAR((parts[{2, 3}]), 0.1, 0.01);
    EXPECT_EQ(rig.loop->totals().rate_updates, updates);
    EXPECT_THAT(rig.host(0).show(), testing::ContainsRegex("queue circuit_h3 .*rate 4"));
}

class BadReports : public testing::TestWithParam<Mode> {
protected:
    BadReports() {
        for (const int source : {0, 1}) rig.flow(source, 3).load = 1;
        rig.run_periods(5);
    }

    Rig rig{settings_for(4, GetParam())};
};

TEST_P(BadReports, AnAbsurdOneGetsOnlyAFairShare) {
    std::uint64_t lie = 0;
    rig.host(2).falsify = [&](QueueBacklog& entry) {
        entry = {entry.queue, Size{UINT64_MAX}, Size{lie += 1ULL << 61}};
    };
    rig.run_periods(5);
    auto parts = rig.measure(10);
    EXPECT_GT(std::min(parts[{0, 3}], parts[{1, 3}]), 0.27);
    EXPECT_TRUE(rig.has_logged("h2 reports more than"));
    EXPECT_EQ(rig.dropped, 0);
}

TEST_P(BadReports, AStaleOneAgesOut) {
    Settings settings = rig.loop->settings();
    settings.timing.timeout = 1s;
    rig.reload(settings);
    rig.run_periods(2);
    rig.host(0).cut_off = true;
    rig.run_periods(7);
    EXPECT_THAT(joined(rig.periods.back()), ElementsAre(Pair{1, 3}));
}

INSTANTIATE_TEST_SUITE_P(Modes, BadReports, testing::Values(Mode::schedule, Mode::start_stop));

TEST(Demand, AHostWithAWrongClockGetsNoSlots) {
    Rig rig(settings_for(3));
    rig.host(0).clock_offset = 37s;
    rig.flow(0, 2).load = rig.flow(1, 2).load = 1;
    rig.run_periods(8);
    EXPECT_THAT(joined(rig.periods.back()), ElementsAre(Pair{1, 2}));
    EXPECT_TRUE(rig.has_logged("check both clocks"));
}

TEST(Demand, APlanThatCannotRunReachesNoHost) {
    struct Greedy : circuit::Scheduler {
        circuit::Plan plan(const circuit::Fabric& /*fabric*/, const circuit::Demand& /*demand*/) override {
            return {.slots = {{1ms, {{0, 2}, {1, 2}}}}};
        }
    } greedy;
    Rig rig(settings_for(3), &greedy);
    rig.flow(0, 2).load = rig.flow(1, 2).load = 1;
    rig.run_periods(5);
    EXPECT_EQ(rig.flow(0, 2).by_circuit + rig.flow(1, 2).by_circuit, 0);
    EXPECT_GT(rig.flow(0, 2).by_packets, 0);
    EXPECT_TRUE(rig.has_logged("receives on two circuits"));
}

}  // namespace
}  // namespace sdd::controller::test
