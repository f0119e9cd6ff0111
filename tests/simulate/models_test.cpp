// The judges themselves: the two networks, and the figures that are read from a run.
#include <gtest/gtest.h>

#include "scenarios.hpp"
#include "simulate/chronicle.hpp"
#include "simulate/circuit_switch.hpp"
#include "simulate/packet_network.hpp"

namespace sdd::simulate {
namespace {

Transmission frame(Duration start, std::uint32_t source, std::uint32_t destination) {
    return {Time{1s + start}, Time{1s + start + 1us}, source, destination, 1226};
}

TEST(CircuitSwitch, CarriesOnlyWholeFramesOnTheirOwnCircuit) {
    CircuitSwitch fabric(3, 30us);
    fabric.configure({.at = Time{1s + 10us}, .circuits = {{0, 1}}}, Time{1s});
    fabric.configure({.at = Time{1s + 100us}, .circuits = {{0, 2}}}, Time{1s});
    EXPECT_EQ(fabric.carry(frame(0us, 0, 1)), Fate::wrong_circuit);
    EXPECT_EQ(fabric.carry(frame(40us - 1ns, 0, 1)), Fate::reconfiguring);
    EXPECT_EQ(fabric.carry(frame(40us, 0, 1)), Fate::over_circuit);
    EXPECT_EQ(fabric.carry(frame(50us, 0, 2)), Fate::wrong_circuit);
    EXPECT_EQ(fabric.carry(frame(60us, 2, 1)), Fate::wrong_circuit);
    EXPECT_EQ(fabric.carry(frame(99us, 0, 1)), Fate::over_circuit);
    EXPECT_EQ(fabric.carry(frame(99us + 1ns, 0, 1)), Fate::reconfiguring);
    EXPECT_EQ(fabric.carry(frame(130us, 0, 1)), Fate::wrong_circuit);
    EXPECT_EQ(fabric.carry(frame(1s, 0, 2)), Fate::over_circuit);
    EXPECT_EQ(fabric.collisions(), 0U);
}

TEST(CircuitSwitch, CannotReconfigureInThePast) {
    CircuitSwitch fabric(2, 30us);
    EXPECT_EQ(fabric.configure({.at = Time{1s}, .circuits = {{0, 1}}}, Time{1s + 5us}), Time{1s + 35us});
    EXPECT_EQ(fabric.carry(frame(32us, 0, 1)), Fate::reconfiguring);
}

TEST(CircuitSwitch, WithoutDelayStillCutsAFrameThatStraddlesTwoCircuits) {
    CircuitSwitch fabric(3, 0us);
    fabric.configure({.at = Time{1s}, .circuits = {{0, 1}, {1, 0}}}, Time{1s});
    fabric.configure({.at = Time{1s + 10us}, .circuits = {{0, 2}, {1, 0}}}, Time{1s});
    EXPECT_EQ(fabric.carry(frame(9500ns, 0, 1)), Fate::wrong_circuit);
    EXPECT_EQ(fabric.carry(frame(9500ns, 1, 0)), Fate::over_circuit);
}

TEST(CircuitSwitch, CountsHostsThatOverlapAtOneDestination) {
    CircuitSwitch fabric(3, 30us);
    for (const Transmission& sent : {frame(0us, 0, 2), frame(1us, 1, 2), frame(1us, 0, 1)}) fabric.carry(sent);
    EXPECT_EQ(fabric.collisions(), 0U);
    fabric.carry(frame(2us - 1ns, 0, 2));
    EXPECT_EQ(fabric.collisions(), 1U);
}

TEST(PacketNetwork, LimitsEachPortInBothDirections) {
    const auto carried = [](Duration gap, std::pair<int, int> one, std::pair<int, int> other) {
        PacketNetwork network(4, Rate{gigabit});
        int count = 0;
        for (Duration time{}; time < 100ms; time += gap) {
            for (const auto& [from, to] : {one, other})
                count += network.carry(frame(time, from, to)) == Fate::over_packets;
        }
        return count;
    };
    // A frame takes 10us at a port, and a buffer holds 104.
    EXPECT_EQ(carried(10us, {0, 1}, {2, 3}), 20'000);
    EXPECT_EQ(carried(20us, {0, 1}, {2, 1}), 10'000);
    EXPECT_NEAR(carried(10us, {0, 1}, {2, 1}), 10'104, 1);
    EXPECT_NEAR(carried(10us, {0, 1}, {0, 2}), 10'104, 1);
    EXPECT_EQ(PacketNetwork(2, Rate{}).carry(frame(0us, 0, 1)), Fate::packet_overflow);
}

/// The pair 0 to 1 gives way to 0 to 2 half way through the second period. A digit is where each period joins host 0.
Response response_to(std::string_view periods) {
    Scenario scenario = eight_hosts(controller::Mode::schedule, static_cast<int>(periods.size()));
    scenario.traffic = {{0us, {{0, 1, Rate{1}}}}, {period * 3 / 2, {{0, 2, Rate{1}}}}};
    Chronicle chronicle(scenario);
    Duration start{};
    for (const char digit : periods) {
        chronicle.planned(start, {{1ms, {{0, static_cast<std::uint32_t>(digit - '0')}}}});
        chronicle.assigned(start, start + 1ms, 1);
        chronicle.carried(start, digit == '2' ? 900e3 : 0);
        start += period;
    }
    Outcome outcome;
    chronicle.finish(outcome);
    return outcome.responses.at(1);
}

TEST(Chronicle, CountsFromTheChangeToTheStartOfAPeriod) {
    EXPECT_EQ(response_to("11222").reacted, period / 2);
    EXPECT_EQ(response_to("11222").settled, period / 2);
    EXPECT_EQ(response_to("11222").use.fullness(), 0.9);
    EXPECT_EQ(response_to("1123222").settled, period * 5 / 2);
}

TEST(Chronicle, TakesNoOtherChangeForAReactionNorAShortCalmForSettling) {
    EXPECT_EQ(response_to("113222").reacted, period * 3 / 2);
    EXPECT_FALSE(response_to("11111").reacted);
    EXPECT_FALSE(response_to("1122322").settled);
}

TEST(Scenario, RefusesWhatIsOutOfRange) {
    const auto refuses = [](void (*spoil)(Scenario&)) {
        Scenario scenario = eight_hosts(controller::Mode::schedule, 10);
        spoil(scenario);
        EXPECT_THROW(run(scenario), InputError);
    };
    refuses([](Scenario& scenario) { scenario.duration = 0s; });
    refuses([](Scenario& scenario) { scenario.duration = 1h; });
    refuses([](Scenario& scenario) { scenario.frame = Size{1515}; });
    refuses([](Scenario& scenario) { scenario.clock_offsets[1] = -1h; });
    refuses([](Scenario& scenario) { scenario.traffic = {{1ms}, {1ms}}; });
    refuses([](Scenario& scenario) { scenario.incidents = {{Incident::Kind::die, 1, 1s}}; });
}

}  // namespace
}  // namespace sdd::simulate
