// Hosts, the switch and the controller itself come, go and lag. No two hosts may ever be open to one destination.
#include <gmock/gmock.h>

#include "grammar/parse.hpp"
#include "rig.hpp"

namespace sdd::controller::test {
namespace {

using testing::HasSubstr;
using testing::Not;

/// Hosts 0 and 1 compete for host 2, and host 3 has host 4 to itself.
class Safety : public testing::TestWithParam<Mode> {
protected:
    Safety() {
        rig.host(0).restart("queue own rate 1Mbps\nmap udp dport 53 to own\nfallback after 1s open\n");
        rig.flow(0, 2).load = rig.flow(1, 2).load = rig.flow(3, 4).load = 1;
        rig.run_periods(5);
    }

    void TearDown() override { EXPECT_EQ(rig.collisions, 0); }

    void expect_fair_shares() {
        auto parts = rig.measure(4);
        EXPECT_GT(std::min(parts[{0, 2}], parts[{1, 2}]), 0.43);
        EXPECT_GT((parts[{3, 4}]), 0.86);
    }

    void run_until_sending(int source, int destination) {
        const double before = rig.flow(source, destination).by_circuit;
        for (int step = 0; step < 100 && rig.flow(source, destination).by_circuit == before; ++step) rig.run(50us);
        ASSERT_GT(rig.flow(source, destination).by_circuit, before);
    }

    Settings settings = settings_for(5, GetParam());
    Rig rig{settings};
};

TEST_P(Safety, TheHostsOwnPolicyStays) {
    expect_fair_shares();
    EXPECT_EQ(rig.dropped, 0);
    EXPECT_THAT(rig.host(0).show(), HasSubstr("map udp dport 53 to own\nmap dst 198.18.1.0/24 to circuit_h1\n"));
    if (GetParam() == Mode::start_stop) {
        EXPECT_THAT(rig.host(0).show(), HasSubstr("hold except default, own"));
    }
}

TEST_P(Safety, APairWithoutACircuitUsesThePacketNetworkAtOnce) {
    rig.flow(4, 0).load = 0.002;
    rig.run(100us);
    EXPECT_GT(rig.flow(4, 0).by_packets, 0);
    rig.flow(3, 4).load = 0;
    rig.run_periods(6);
    EXPECT_GT(rig.host(3).rate_to("h4"), 0);
    rig.flow(3, 4).load = 1;
    rig.run_periods(4);
    expect_fair_shares();
}

TEST_P(Safety, LateCommandsNeverCollide) {
    for (const Duration delay : {200us, 700us, 2000us, 10us}) {
        rig.host(0).delay = delay;
        EXPECT_GT((rig.measure(8)[{3, 4}]), 0.55);
    }
    EXPECT_GT(rig.loop->totals().late_commands, 0U);
    expect_fair_shares();
}

TEST_P(Safety, AHostThatIsCutOffDelaysOnlyItsOwnCircuit) {
    run_until_sending(0, 2);
    rig.host(0).cut_off = true;
    EXPECT_GT((rig.measure(13)[{3, 4}]), 0.8);
    EXPECT_GT((rig.measure(4)[{1, 2}]), 0.9);
    EXPECT_EQ(rig.loop->totals().hosts_lost, 1U);

    rig.host(0).restart();
    rig.host(0).cut_off = false;
    rig.run_periods(6);
    expect_fair_shares();
}

TEST_P(Safety, AHostThatIsHeardAgainHasLostItsCircuit) {
    run_until_sending(0, 2);
    rig.host(0).cut_off = true;
    rig.run_periods(15);
    EXPECT_EQ(rig.collisions, 0);
    rig.host(0).cut_off = false;
    rig.run_periods(6);
    expect_fair_shares();
}

TEST_P(Safety, AHostGetsItsStateBack) {
    rig.host(0).restart();
    rig.host(1).replace("queue other\n");
    rig.run_periods(5);
    expect_fair_shares();
    EXPECT_THAT(rig.host(1).show(), HasSubstr("queue other"));
    EXPECT_GT(rig.host(0).rate_to("h4"), 0);
}

TEST_P(Safety, NoHostSendsOnWhatTheSwitchHasNotAccepted) {
    rig.switch_accepts = false;
    rig.run_periods(2);
    const double before = rig.flow(3, 4).by_circuit;
    rig.run_periods(3);
    EXPECT_EQ(rig.flow(3, 4).by_circuit, before);
    EXPECT_GT(rig.flow(3, 4).by_packets, 0);
    rig.switch_accepts = true;
    for (const Duration delay : {100us, 500us, 0us}) {
        rig.switch_delay = delay;
        rig.run_periods(4);
    }
    expect_fair_shares();
    EXPECT_EQ(rig.dropped, 0);
    EXPECT_GT(rig.loop->totals().unused_slots, 0U);
}

TEST_P(Safety, WithoutCircuitsBusyPairsGetThePacketNetwork) {
    rig.switch_accepts = false;
    rig.run_periods(6);
    EXPECT_GT((rig.measure(4)[{3, 4}]), 0.07);
}

TEST_P(Safety, HostsJoinAndLeaveAndPrefixesMove) {
    Settings next = settings_for(6, GetParam());
    next.hosts[5].prefixes.push_back(next.hosts[1].prefixes[0]);
    next.hosts[2].prefixes.push_back(parse_match("dst 198.18.3.128/25").dst);
    next.hosts.erase(next.hosts.begin() + 1);
    rig.flow(5, 2).load = 1;
    rig.reload(next);
    rig.run_periods(6);
    auto parts = rig.measure(4);
    EXPECT_GT(std::min(parts[{0, 2}], parts[{5, 2}]), 0.43);
    EXPECT_EQ(rig.dropped, 0);
    EXPECT_THAT(rig.host(1).show(), Not(testing::ContainsRegex("circuit_|fallback")));
    EXPECT_THAT(rig.host(0).show(), Not(HasSubstr("circuit_h1")));
    EXPECT_THAT(rig.host(0).show(), HasSubstr("to own\nmap dst 198.18.3.128/25 to circuit_h2\n"));
    EXPECT_THAT(rig.host(0).show(), HasSubstr("map dst 198.18.1.0/24 to circuit_h5\n"));

    rig.reload(settings);
    rig.run_periods(6);
    expect_fair_shares();
    next.mode = Mode::rate_limit;
    EXPECT_THROW(rig.reload(next), InputError);
}

TEST_P(Safety, ANewControllerTakesOverAtAnyInstantAndInAnyMode) {
    for (int round = 0; round < 6; ++round) {
        rig.run(3 * period + 270us);
        if (round % 2 == 1) settings.mode = settings.mode == Mode::schedule ? Mode::start_stop : Mode::schedule;
        std::ranges::reverse(settings.hosts);  // So that its plan is another.
        rig.start_controller(settings);
    }
    rig.run_periods(4);
    expect_fair_shares();
}

TEST_P(Safety, AStepOfTheClockCostsOnlyAFewPeriods) {
    for (const Duration step : {Duration{1h + 700us}, Duration{-1h - 100us}}) {
        rig.step_clocks(step);
        rig.run_periods(5);
        expect_fair_shares();
    }
    EXPECT_EQ(rig.loop->totals().hosts_lost, 0U);
}

TEST_P(Safety, ASmallStepBackLeasesNoInstantTwice) {
    for (const Duration step : {Duration{-200us}, -period, -3 * period - 100us}) {
        rig.step_clocks(step);
        rig.run_periods(9);
        expect_fair_shares();
    }
    if (GetParam() != Mode::schedule) return;
    EXPECT_EQ(std::ranges::adjacent_find(rig.periods, std::greater_equal{}, &Period::start), rig.periods.end());
}

TEST_P(Safety, AStepBackRevivesNoLease) {
    rig.step_clocks(-40 * period);
    rig.flow(0, 2) = {};
    rig.run_periods(45);
    EXPECT_GT((rig.measure(4)[{1, 2}]), 0.86);
}

TEST_P(Safety, WindingDownLeavesEvenSharesOfThePacketNetwork) {
    rig.run(400us);
    rig.loop->wind_down(rig.now());
    rig.run_periods(2);
    EXPECT_TRUE(rig.loop->has_ended());
    rig.loop.reset();
    for (const auto& [pair, part] : rig.measure(10)) EXPECT_NEAR(part, 0.1 / 4, 0.001);
    EXPECT_THAT(rig.host(0).show(), HasSubstr("fallback after 1s open"));
    EXPECT_THAT(rig.host(1).show(), Not(HasSubstr("fallback")));
}

INSTANTIATE_TEST_SUITE_P(Modes, Safety, testing::Values(Mode::schedule, Mode::start_stop));

}  // namespace
}  // namespace sdd::controller::test
