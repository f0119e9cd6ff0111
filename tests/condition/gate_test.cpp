// Exact windows at the edges: of a period, of a slot, of the integers and of the language's limits.
#include "condition/gate.hpp"

#include <gtest/gtest.h>

#include "grammar/parse.hpp"
#include "tests/condition/fixed_state.hpp"

namespace sdd::test {
namespace {

constexpr QueueId q = 1;

Gate gate_of(const std::string& text) {
    Policy policy;
    policy.merge(parse_program("queue q\n" + text, "test"), Time{});
    return {policy, q};
}

/// "FROM-UNTIL" in nanoseconds, with nothing for `never`; or why there is no window.
std::string solve(const std::string& text, std::int64_t from, std::int64_t length, Knowledge knowledge = {}) {
    const Gate gate = gate_of(text);
    const BoundGate bound{&gate, knowledge};
    const auto [kind, window] = first_opening({&bound, 1}, time_from_ns(from), Duration{length});
    if (kind == Opening::Kind::none) return "none";
    if (kind == Opening::Kind::too_short) return "too short";
    if (kind == Opening::Kind::undecided) return "undecided";
    return std::to_string(to_ns(window.from)) + "-" +
           (window.until == never ? "" : std::to_string(to_ns(window.until)));
}

TEST(Gate, EachRelationHasItsExactEdge) {
    EXPECT_EQ(solve("queue q when now < 10", 0, 1), "0-10");
    EXPECT_EQ(solve("queue q when now <= 10", 0, 1), "0-11");
    EXPECT_EQ(solve("queue q when now > 10", 0, 1), "11-");
    EXPECT_EQ(solve("queue q when now >= 10", 0, 1), "10-");
    EXPECT_EQ(solve("queue q when now == 10", 0, 1), "10-11");
    EXPECT_EQ(solve("queue q when now != 10", 5, 6), "11-");
    EXPECT_EQ(solve("queue q when 3 * now >= 10", 0, 1), "4-");
    EXPECT_EQ(solve("queue q when 3 * now == 10", 0, 1), "none");
}

TEST(Gate, TheWholeLengthMustFit) {
    const std::string text = "queue q when now % 100 >= 20 and now % 100 < 50";
    EXPECT_EQ(solve(text, 0, 30), "20-50");
    EXPECT_EQ(solve(text, 21, 30), "120-150");
    EXPECT_EQ(solve(text, 0, 31), "too short");
    EXPECT_EQ(solve("queue q when now < 30", 0, 31), "none");
}

TEST(Gate, WindowsJoinButSlotsDoNot) {
    EXPECT_EQ(solve("queue q when now % 100 < 10 or now % 100 >= 90", 1, 20), "90-110");
    EXPECT_EQ(solve("queue q when now % 100 < 10\nallow q when now >= 110 and now < 150", 0, 50), "100-150");
    EXPECT_EQ(solve("schedule every 100ns slot q 30ns slot q 30ns", 10, 30), "30-60");
    EXPECT_EQ(solve("schedule every 100ns slot q 100ns", 0, 101), "too short");
}

TEST(Gate, ALaterScheduleCutsASlotShortOrMakesRoom) {
    const std::string first = "schedule every 100ns slot q 50ns\n";
    EXPECT_EQ(solve(first + "schedule at 120ns gap 1ns", 60, 1), "100-120");
    EXPECT_EQ(solve(first + "schedule at 120ns gap 1ns", 120, 1), "none");
    EXPECT_EQ(solve(first + "schedule at 1000s slot q 51ns", 0, 51), "1000000000000-1000000000051");
}

TEST(Gate, LeapsOverAnyNumberOfPeriods) {
    EXPECT_EQ(solve("queue q when now % 10 < 3 or now >= 1800000000s", 0, 4), "1800000000000000000-");
    EXPECT_EQ(solve("queue q when now % 10 + now >= 1800000000s", 0, 1), "1799999999999999995-");
}

TEST(Gate, NothingOverflowsAtTheEndOfTime) {
    EXPECT_EQ(solve("queue q when now >= 9223372036854775806", 0, 1), "9223372036854775806-");
    EXPECT_EQ(solve("queue q when now > 9223372036854775807", 0, 1), "none");
    EXPECT_EQ(solve("queue q when now < 0 - 9223372036854775807", 0, 1), "none");
    EXPECT_EQ(solve("queue q when now % 1000 >= 900", INT64_MAX - 500, 1), "none");
    EXPECT_EQ(solve("queue q when now % 1000 + now % 500 >= 1400", INT64_MAX - 500, 1), "none");
    EXPECT_EQ(solve("schedule every 8784h gap 8783h slot q 1h", INT64_MAX - 500, 1), "none");
    EXPECT_EQ(solve("schedule at 9223372036854775800 slot q 1s", 0, 5), "9223372036854775800-");
}

TEST(Gate, TheLargestFactorsAreExact) {
    FixedState state;
    state.values[{q, Variable::last_tx}] = INT64_MAX - 1000;
    std::string sum = "1099511627776 * now - 1099511627776 * last_tx";
    EXPECT_EQ(solve("queue q when " + sum + " > 1099511627776", 0, 1, {&state}), "9223372036854774809-");
    for (int pair = 1; pair < 31; ++pair) sum += " + 1099511627776 * now - 1099511627776 * last_tx";
    EXPECT_EQ(solve("queue q when " + sum + " >= 1", 0, 1, {&state}), "9223372036854774808-");
    EXPECT_EQ(solve("queue q when now > 1099511627776 * last_tx", 0, 1, {&state}), "none");
    EXPECT_EQ(solve("queue q when 1099511627776 * (now % 8784h) >= 9223372036854775807", 0, 1),
              "8388608-31622400000000000");
}

TEST(Gate, SolvesTheLongestCommonPeriod) {
    // 4,095 and 4,096 have no common factor, so the two meet once in 4,096 of the shorter periods.
    const std::string text = "queue q when now % 4095 == 0 and now % 4096 == 1";
    EXPECT_EQ(solve(text, 0, 1), "16769025-16769026");
    EXPECT_EQ(solve(text, 16'769'026, 1), "33542145-33542146");
    EXPECT_EQ(solve(text, 0, 2), "too short");
    EXPECT_THROW(gate_of("queue q when now % 4096 == 0 and now % 4097 == 1"), InputError);
}

TEST(Gate, GivesUpOnWindowsThatGrowTooSlowlyToWaitFor) {
    EXPECT_EQ(solve("queue q when 1000000 * (now % 1000) < now", 0, 500), "undecided");
    EXPECT_EQ(solve("queue q when 1000000 * (now % 1000) < now", 499'000'000, 500), "499000000-499000500");
}

TEST(Gate, WhatIsUnknownIsTakenToHold) {
    FixedState state;
    const std::string text = "queue q when not bytes < 100 and head.age >= 50";
    EXPECT_EQ(solve(text, 0, 1), "0-");
    EXPECT_EQ(solve(text, 0, 1, {&state, true}), "none");  // without a head packet, its age stays zero
    state.values[{q, Variable::head_age}] = 7;
    EXPECT_EQ(solve(text, 0, 1, {&state, true}), "57-");
    EXPECT_EQ(solve(text, 0, 1, {&state}), "none");
}

TEST(Gate, FoldsWhatDependsOnTimeAlone) {
    EXPECT_TRUE(gate_of("queue q when now % 100 < 60 or now % 100 >= 40").always_open());
    EXPECT_TRUE(gate_of("queue q when now % 100 < 100 or bytes > 0").always_open());
    const Gate never_open = gate_of("queue q when now % 100 < 40 and now % 100 >= 40 and bytes > 0");
    ASSERT_NE(never_open.formula().timetable(), nullptr);
    EXPECT_TRUE(never_open.formula().timetable()->is_constant(false));
}

}  // namespace
}  // namespace sdd::test
