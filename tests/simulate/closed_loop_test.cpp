// The real controller, protocol and engines, judged by what the switch sees.
#include <gtest/gtest.h>

#include "scenarios.hpp"
#include "simulate/render.hpp"

namespace sdd::simulate {
namespace {

using controller::Mode;
using enum Incident::Kind;

/// Has a tenth of the packets, for tests that need many periods.
constexpr Rate slow_link{gigabit};

/// Fails the test unless every packet is accounted for.
Outcome judge(const Scenario& scenario, Watcher* watcher = nullptr) {
    const Outcome outcome = run(scenario, std::span(&watcher, watcher != nullptr ? 1 : 0));
    for (const auto& [offset, account] : outcome.hosts) {
        std::uint64_t known = account.dropped + account.held + account.died;
        for (const Tally& tally : account.sent) known += tally.packets;
        EXPECT_EQ(account.offered, known);
    }
    EXPECT_EQ(outcome.controller.refused_commands, 0U) << to_text(scenario, outcome);
    return outcome;
}

/// The first phase of the workload `groups`, throughout.
Scenario steady_groups(Scenario scenario, std::optional<double> load = {}) {
    scenario = with({.load = load}, scenario);
    scenario.traffic.resize(1);
    return scenario;
}

/// It settled on so many equal slots, which fill the period and give each stream of the phase one circuit.
void expect_even_slots(const Scenario& scenario, const Outcome& outcome, std::size_t phase, int count) {
    ASSERT_TRUE(outcome.responses[phase].settled);
    const auto& slots = outcome.schedules[outcome.responses[phase].schedule];
    ASSERT_EQ(std::ssize(slots), count);
    std::multiset<std::pair<std::uint32_t, std::uint32_t>> joined;
    std::multiset<std::pair<std::uint32_t, std::uint32_t>> wanted;
    for (const auto& [duration, circuits] : slots) {
        EXPECT_EQ(duration.count(), (period / count - reconfig).count());
        for (const auto& circuit : circuits) joined.emplace(circuit.source, circuit.destination);
    }
    for (const Stream& stream : scenario.traffic[phase].streams) wanted.emplace(stream.source, stream.destination);
    EXPECT_EQ(joined, wanted);
}

/// The bytes on the wire that each pair got through, from some time on.
class Deliveries final : public Watcher {
public:
    Deliveries(const Scenario& scenario, Duration from) : from_(from), span_(scenario.duration - from) {}

    void on_frame(const Transmission& frame, Fate fate) override {
        if (frame.start < from_ || (fate != Fate::over_circuit && fate != Fate::over_packets)) return;
        bytes_[{frame.source, frame.destination}] += frame.length + 24;
    }

    /// Of what the stream offered meanwhile.
    double share_of(const Stream& stream) {
        const double offered = static_cast<double>(stream.rate.bits_per_second) / 8 * span_.count();
        return bytes_[{stream.source, stream.destination}] / offered;
    }

private:
    Time from_;
    std::chrono::duration<double> span_;
    std::map<std::pair<std::uint32_t, std::uint32_t>, double> bytes_;
};

class ClosedLoop : public testing::TestWithParam<Mode> {};

INSTANTIATE_TEST_SUITE_P(, ClosedLoop, testing::Values(Mode::schedule, Mode::start_stop),
                         [](const auto& mode) { return std::string(word_for(mode.param)); });

TEST_P(ClosedLoop, FollowsTwoGroupsAsInSection474) {
    const Scenario scenario = with({}, eight_hosts(GetParam(), 22));
    const Outcome outcome = judge(scenario);
    SCOPED_TRACE(to_text(scenario, outcome));
    expect_even_slots(scenario, outcome, 0, 3);
    expect_even_slots(scenario, outcome, 1, 4);
    EXPECT_LE(outcome.responses[1].reacted.value_or(1s), period);
    for (const Response& response : outcome.responses) EXPECT_GE(response.use.fullness(), 0.98);
    EXPECT_EQ(outcome.total().switch_drops(), 0U);
    EXPECT_EQ(outcome.total().dropped, 0U);
    EXPECT_EQ(outcome.collisions, 0U);
    EXPECT_GT(outcome.total()[Fate::over_packets].packets, 0U);
}

TEST_P(ClosedLoop, CircuitsAreFullHoweverBriefTheReconfiguration) {
    for (const Duration brief : {0us, 10us}) {
        Scenario scenario = eight_hosts(GetParam(), 22);
        scenario.settings.fabric.reconfig = brief;
        scenario = with({}, scenario);
        const Outcome outcome = judge(scenario);
        SCOPED_TRACE(to_text(scenario, outcome));
        EXPECT_LE(outcome.responses[1].reacted.value_or(1s), period);
        for (const Response& response : outcome.responses) EXPECT_GE(response.use.fullness(), 0.98);
        EXPECT_EQ(outcome.total().switch_drops(), 0U);
    }
}

TEST_P(ClosedLoop, MarginsLeaveFastpassMostOfItsTimeslots) {
    Scenario scenario = eight_hosts(GetParam(), 12);
    scenario.settings.fabric.reconfig = scenario.settings.fabric.shortest_slot = {};
    scenario.settings.choose_algorithm("fastpass");
    scenario = steady_groups(scenario, 0.85);
    Deliveries steady(scenario, 4 * period);
    const Outcome outcome = judge(scenario, &steady);
    for (const Stream& stream : scenario.traffic[0].streams) EXPECT_GE(steady.share_of(stream), 0.97);
    EXPECT_EQ(outcome.total().switch_drops(), 0U);
}

TEST_P(ClosedLoop, ReactsWhereverInThePeriodTheChangeFalls) {
    for (Duration into{}; into < period; into += period / 12) {
        const Scenario scenario = with({.change_at = 5 * period + into}, eight_hosts(GetParam(), 17));
        const Outcome outcome = judge(scenario);
        SCOPED_TRACE(to_text(scenario, outcome));
        // No report can bring news to a period that has been planned, so a change that late waits for one more.
        const controller::Timing& timing = scenario.settings.timing;
        const bool in_time = into + timing.report_every + timing.lead <= period;
        EXPECT_LE(outcome.responses[1].reacted.value_or(1s), (in_time ? period : 2 * period) - into);
        expect_even_slots(scenario, outcome, 1, 4);
        EXPECT_GE(outcome.responses[1].use.fullness(), 0.98);
        EXPECT_EQ(outcome.total().switch_drops(), 0U);
    }
}

TEST_P(ClosedLoop, SettlesWithinTwoPeriodsOnSection472) {
    for (Duration into{}; into < period; into += period / 12) {
        const Scenario scenario = with({"fanout", 12 * period + into}, eight_hosts(GetParam(), 34));
        const Outcome outcome = judge(scenario);
        SCOPED_TRACE(to_text(scenario, outcome));
        for (const std::size_t phase : {0, 1}) {
            expect_even_slots(scenario, outcome, phase, 3 + static_cast<int>(phase));
            EXPECT_LE(outcome.responses[phase].settled.value_or(1s), 2 * period);
            EXPECT_GE(outcome.responses[phase].use.fullness(), 0.98);
        }
        EXPECT_EQ(outcome.total().switch_drops(), 0U);
        EXPECT_EQ(outcome.total().held, 0U);
    }
}

TEST_P(ClosedLoop, SteadyDemandKeepsASteadySchedule) {
    for (const double load : {0.3, 0.7, 1.0, 1.5}) {
        Scenario scenario = steady_groups(eight_hosts(GetParam(), 120, slow_link), load);
        // Uneven, so that no symmetry helps.
        for (Stream& stream : scenario.traffic[0].streams) {
            stream.rate.bits_per_second -=
                stream.rate.bits_per_second * ((stream.source + 2 * stream.destination) % 5) / 8;
        }
        const Outcome outcome = judge(scenario);
        SCOPED_TRACE(to_text(scenario, outcome));
        // Where the demand only just fits, it takes a few tries to find slots that carry it.
        EXPECT_LE(outcome.stretches.size(), load == 1.0 ? 10U : 3U) << load;
    }
}

TEST_P(ClosedLoop, LateCommandsNeverMakeHostsCollide) {
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        Scenario scenario = eight_hosts(GetParam(), 60, slow_link);
        const std::vector<Phase> phases = traffic_of({}, scenario.settings);
        for (int i = 0; i < 10; ++i) scenario.traffic.push_back({i * period * 53 / 10, phases[i % 2].streams});
        scenario.control = {.delay = 5us, .jitter = 10us * (1 << seed), .loss = 0.05 * static_cast<double>(seed % 4)};
        scenario.seed = seed;
        const Outcome outcome = judge(scenario);
        SCOPED_TRACE(to_text(scenario, outcome));
        EXPECT_EQ(outcome.collisions, 0U);
        EXPECT_GT(outcome.total()[Fate::over_circuit].packets, 0U);
        EXPECT_TRUE(seed < 6 || outcome.controller.late_commands > 0);
        if (GetParam() == Mode::schedule) {
            EXPECT_EQ(outcome.total()[Fate::wrong_circuit].packets + outcome.total()[Fate::reconfiguring].packets, 0U);
        }
    }
}

TEST_P(ClosedLoop, HostsThatRestartOrJoinGetTheirState) {
    Scenario scenario = steady_groups(eight_hosts(GetParam(), 200, slow_link), 0.8);
    scenario.incidents = {{restart, 1, 10ms}, {die, 2, 11ms}, {restart, 2, 40ms}, {join, 5, 20ms}};
    Deliveries late(scenario, 150 * period);
    const Outcome outcome = judge(scenario, &late);
    SCOPED_TRACE(to_text(scenario, outcome));
    EXPECT_EQ(outcome.controller.setups, 10U);
    EXPECT_GT(outcome.hosts[2].account.died, 0U);
    EXPECT_EQ(outcome.collisions, 0U);
    EXPECT_TRUE(outcome.responses[0].settled);
    for (const Stream& stream : scenario.traffic[0].streams) EXPECT_GE(late.share_of(stream), 0.97);
}

TEST_P(ClosedLoop, AHostWithFalseReportsStarvesNobody) {
    for (const Incident::Kind fault : {exaggerate, freeze}) {
        Scenario scenario = steady_groups(eight_hosts(GetParam(), 60, slow_link), 0.8);
        scenario.incidents = {{fault, 2, 5 * period}};
        Deliveries after(scenario, 5 * period);
        const Outcome outcome = judge(scenario, &after);
        SCOPED_TRACE(to_text(scenario, outcome));
        EXPECT_GT(fault == freeze ? outcome.controller.stale_reports : outcome.controller.absurd_reports, 0U);
        for (const Stream& stream : scenario.traffic[0].streams) {
            EXPECT_GE(after.share_of(stream), stream.source == 2 ? 0.01 : 0.95) << stream.source << stream.destination;
        }
    }
}

TEST_P(ClosedLoop, EveryAlgorithmServesEveryPair) {
    for (const char* algorithm : {"solstice", "eclipse", "fastpass", "rotor", "maxmin"}) {
        Scenario scenario = steady_groups(eight_hosts(GetParam(), 30, slow_link), 0.3);
        scenario.settings.choose_algorithm(algorithm);
        Deliveries steady(scenario, 6 * period);
        const Outcome outcome = judge(scenario, &steady);
        SCOPED_TRACE(to_text(scenario, outcome));
        // Rate limits have only the packet network, which takes a third of this load.
        const bool has_circuits = scenario.settings.mode != Mode::rate_limit;
        EXPECT_EQ(outcome.total()[Fate::over_circuit].packets > 0, has_circuits);
        for (const Stream& stream : scenario.traffic[0].streams)
            EXPECT_GE(steady.share_of(stream), has_circuits ? 0.9 : 0.3);
        EXPECT_EQ(outcome.total().switch_drops(), 0U);
        EXPECT_EQ(outcome.collisions, 0U);
    }
}

TEST_P(ClosedLoop, ASeedRepeatsARun) {
    Scenario scenario = with({}, eight_hosts(GetParam(), 15, slow_link));
    scenario.control = {5us, 400us, 0.1};
    scenario.clock_error = 5us;
    const std::string first = to_json_text(scenario, judge(scenario));
    EXPECT_EQ(to_json_text(scenario, judge(scenario)), first);
    Scenario other = scenario;
    other.seed = 2;
    EXPECT_NE(to_json_text(scenario, judge(other)), first);
}

TEST(ClockError, WithinTheMarginIsHarmlessAndBeyondItIsNot) {
    const auto with_offset = [](Duration offset) {
        Scenario scenario = steady_groups(eight_hosts(Mode::schedule, 6));
        scenario.settings.timing.margin = 5us;
        scenario.clock_offsets = {{0, offset}, {1, -offset}};
        return judge(scenario);
    };
    EXPECT_EQ(with_offset(5us).total().switch_drops(), 0U);

    const Outcome beyond = with_offset(8us);
    for (const int host : {0, 1}) EXPECT_GT(beyond.hosts[host].account[Fate::reconfiguring].packets, 0U);
    EXPECT_EQ(beyond.hosts[2].account.switch_drops(), 0U);
    EXPECT_EQ(beyond.collisions, 0U);

    const Outcome far = with_offset(60us);
    EXPECT_GT(far.total()[Fate::wrong_circuit].packets, 0U);
    EXPECT_GT(far.collisions, 0U);
}

TEST(Marks, VlansAndIpv6SteerFramesToo) {
    Scenario scenario = with({}, eight_hosts(Mode::schedule, 16, slow_link));
    scenario.settings.circuit_mark = {.vlan = 10};
    scenario.settings.packet_mark = {.vlan = 20, .dscp = 8};
    for (std::uint8_t host = 0; host < 8; host += 2) {
        scenario.settings.hosts[host].prefixes = {{{0x20, 0x01, 0x0d, 0xb8, host}, Family::ipv6, 40}};
    }
    const Account total = judge(scenario).total();
    EXPECT_EQ(total.switch_drops(), 0U);
    EXPECT_GT(total[Fate::over_circuit].packets, total.offered * 3 / 4);
    EXPECT_EQ(total[Fate::over_circuit].bytes, total[Fate::over_circuit].packets * 1518);
    EXPECT_GT(total[Fate::over_packets].packets, 0U);
}

}  // namespace
}  // namespace sdd::simulate
