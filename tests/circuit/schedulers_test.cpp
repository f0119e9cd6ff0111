// What the schedulers do with demands whose best plans are known.
#include <gtest/gtest.h>

#include "../support/demands.hpp"
#include "service.hpp"

namespace sdd::circuit {
namespace {

using namespace std::chrono_literals;
using test::demand_of;
using test::usual_capacity;
using test::usual_fabric;

constexpr Fabric circuits_only{usual_fabric.link, usual_fabric.period, usual_fabric.reconfig};

std::vector<Duration> durations_of(const Plan& plan) {
    std::vector<Duration> durations;
    durations.reserve(plan.slots.size());
    for (const Plan::Slot& slot : plan.slots) durations.push_back(slot.duration);
    return durations;
}

class Slicer : public testing::TestWithParam<std::string> {
protected:
    static Plan plan(const Fabric& fabric, const Demand& demand) {
        return make_scheduler(GetParam())->plan(fabric, demand);
    }
};

TEST_P(Slicer, SharesThePeriodEvenlyWithinAndBetweenGroups) {
    for (const std::uint64_t bytes : {std::uint64_t{625'000}, UINT64_MAX}) {
        const Demand within = demand_of(8, [&](auto from, auto to) { return from / 4 == to / 4 ? bytes : 0; });
        const Demand between = demand_of(8, [&](auto from, auto to) { return from / 4 != to / 4 ? bytes : 0; });
        EXPECT_EQ(durations_of(plan(circuits_only, within)), std::vector<Duration>(3, 470us));
        EXPECT_EQ(durations_of(plan(usual_fabric, between)), std::vector<Duration>(4, 345us));
        EXPECT_EQ(measure(circuits_only, within, plan(circuits_only, within)).utilisation(), 1);
    }
}

TEST_P(Slicer, FindsThePermutationsThatADemandIsMadeOf) {
    const std::vector<std::uint64_t> by_shift{0, 750'000, 0, 500'000, 375'000, 0, 0};
    const Demand demand = demand_of(7, [&](auto from, auto to) { return by_shift[(to + 7 - from) % 7]; });
    EXPECT_EQ(durations_of(plan(circuits_only, demand)), (std::vector<Duration>{600us, 400us, 300us}));
}

TEST_P(Slicer, LeavesMiceToThePacketNetwork) {
    const Demand demand = demand_of(8, [](auto from, auto to) { return to == (from + 1) % 8 ? 1'000'000 : 20'000; });
    const Plan made = plan(usual_fabric, demand);
    EXPECT_EQ(durations_of(made), std::vector<Duration>{800us});
    EXPECT_EQ(measure(usual_fabric, demand, made).share_served(), 1);
}

TEST_P(Slicer, ServesMostOfASkewedDemand) {
    const Demand demand = test::Skewed{}.demand(64, 1);
    EXPECT_GT(measure(usual_fabric, demand, plan(usual_fabric, demand)).share_served(), 0.92);
}

TEST_P(Slicer, ServesSmallPairsAtOnceBesideAnAbsurdOne) {
    const Demand demand = demand_of(8, [](auto from, auto to) { return from == 0 && to == 1 ? UINT64_MAX : 1500; });
    for (const Fabric& fabric : {circuits_only, usual_fabric}) {
        auto served = test::service(GetParam(), fabric, demand, 1);
        for (const Demand::Pair& pair : demand.pairs) EXPECT_GT((served[{pair.source, pair.destination}]), 1000);
        EXPECT_GT((served[{0, 1}]), 0.75 * usual_capacity);
    }
}

INSTANTIATE_TEST_SUITE_P(, Slicer, testing::Values("solstice", "eclipse"), [](const auto& test) { return test.param; });

TEST(Solstice, ServesAllThatFitsIfSwitchingIsFree) {
    const Fabric fabric{.link = {100'000'000'000}, .period = 1500us};
    const Demand demand = test::Skewed{.load = 9, .noise = 0.1}.demand(16, 1);
    EXPECT_EQ(measure(fabric, demand, make_scheduler("solstice")->plan(fabric, demand)).share_served(), 1);
}

TEST(Schedulers, KeepASteadyPlanForASteadyDemand) {
    const Demand demand = demand_of(6, [](auto from, auto to) { return from < 2 ? UINT64_MAX : 50'000 * to; });
    for (const char* algorithm : {"solstice", "eclipse", "fastpass", "rotor", "maxmin"}) {
        const auto scheduler = make_scheduler(algorithm);
        const Plan first = scheduler->plan(usual_fabric, demand);
        for (int i = 0; i < 5; ++i) EXPECT_TRUE(scheduler->plan(usual_fabric, demand) == first) << algorithm;
    }
}

TEST(Schedulers, ShareAnOverloadedPortByWeight) {
    const Demand demand{3, {{0, 1, {UINT64_MAX}, 3}, {0, 2, {usual_capacity}, 1}}};
    Fabric fabric = usual_fabric;
    fabric.reconfig = 1us;
    for (const char* algorithm : {"solstice", "eclipse", "fastpass", "maxmin"}) {
        auto served = test::service(algorithm, fabric, demand, 1);
        EXPECT_NEAR((served[{0, 1}] / served[{0, 2}]), 3, 0.25) << algorithm;
    }
}

TEST(Schedulers, TakeFairTurnsWhenAPeriodHasTooFewSlots) {
    Fabric fabric = circuits_only;
    fabric.shortest_slot = 160us;
    const Demand demand = demand_of(24, [](auto from, auto) { return from == 0 ? UINT64_MAX : usual_capacity; });
    constexpr int periods = 60;
    for (const char* algorithm : {"solstice", "eclipse", "fastpass", "rotor"}) {
        auto served = test::service(algorithm, fabric, demand, periods);
        for (const Demand::Pair& pair : demand.pairs) {
            const double of_fair = served[{pair.source, pair.destination}] / (periods * usual_capacity / 23.0);
            ASSERT_GT(of_fair, 0.6) << algorithm;
        }
    }
}

TEST(Schedulers, GiveNothingForNoDemand) {
    for (const char* algorithm : {"solstice", "eclipse", "fastpass", "maxmin"}) {
        EXPECT_TRUE(make_scheduler(algorithm)->plan(usual_fabric, {4, {{0, 1, {0}}}}) == Plan{}) << algorithm;
    }
}

TEST(Fastpass, AlternatesFramesBetweenTwoSenders) {
    const Fabric fabric{.link = usual_fabric.link, .period = 12340ns};
    const Plan plan = make_scheduler("fastpass")->plan(fabric, {3, {{0, 2, {4500}}, {1, 2, {3000}}}});
    ASSERT_EQ(durations_of(plan), std::vector<Duration>(5, 1234ns));
    for (std::size_t slot = 0; slot < 5; ++slot) EXPECT_EQ(plan.slots[slot].circuits.at(0).source, slot % 2);
}

TEST(Rotor, IgnoresDemandButNotWeights) {
    const auto rotor = make_scheduler("rotor");
    EXPECT_EQ(rotor->plan(circuits_only, {3}), rotor->plan(circuits_only, {3, {{0, 1, {UINT64_MAX}}}}));
    EXPECT_EQ(durations_of(rotor->plan(circuits_only, {3, {{0, 1, {0}, 4}}})), (std::vector<Duration>{960us, 480us}));
}

TEST(MaxMin, GivesOthersWhatAModestPairLeaves) {
    const Demand incast{4, {{0, 3, {18'750}}, {1, 3, {UINT64_MAX}}, {2, 3, {usual_capacity}}}};
    const Plan expected{.rates = {{0, 3, {100'000'000}}, {1, 3, {450'000'000}}, {2, 3, {450'000'000}}}};
    EXPECT_TRUE(make_scheduler("maxmin")->plan(usual_fabric, incast) == expected);
    EXPECT_THROW(make_scheduler("maxmin")->plan(circuits_only, incast), InputError);
}

}  // namespace
}  // namespace sdd::circuit
