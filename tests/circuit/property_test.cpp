// Every scheduler on random fabrics and demands. The properties are judged here, not by the library's own check.
#include <set>

#include "../support/demands.hpp"
#include "../support/dice.hpp"
#include "service.hpp"

namespace sdd::circuit {
namespace {

using namespace std::chrono_literals;
using test::Dice;
using test::Ends;

class EveryScheduler : public testing::TestWithParam<std::string> {
protected:
    static Fabric random_fabric(Dice& dice) {
        Fabric fabric{.link = {dice.pick<std::uint64_t>({1'000'000'000, 9'999'999'937, 10'000'000'000'000})},
                      .period = dice.pick<Duration>({100us, 1500us, 1234567ns, 10min})};
        fabric.reconfig = dice.one_in(8) ? 0ns : fabric.period / dice.pick({2, 7, 20, 50, 200});
        fabric.shortest_slot = dice.one_in(2) && fabric.reconfig > 0ns ? 0ns : fabric.period / dice.pick({3, 9, 150});
        if (dice.one_in(2) || GetParam() == "maxmin") {
            fabric.packet_rate = {fabric.link.bits_per_second * 2 / dice.pick({1, 2, 20, 2000})};
        }
        fabric.rack_hosts = 1 + dice.below(5);
        fabric.paths = 1 + dice.below(fabric.rack_hosts);
        return fabric;
    }

    static Demand random_demand(Dice& dice, const Fabric& fabric) {
        const auto capacity = static_cast<std::int64_t>(static_cast<double>(fabric.link.bits_per_second) / 8e9 *
                                                        static_cast<double>(fabric.period.count()));
        const int sparsity = dice.pick({1, 2, 5});
        const std::int64_t usual = capacity / dice.pick({1, 4, 20});
        const bool absurd = dice.one_in(3);
        Demand demand = test::demand_of(dice.below(11), [&](auto, auto) -> std::uint64_t {
            if (!dice.one_in(sparsity)) return 0;
            if (absurd && dice.one_in(4)) return UINT64_MAX - dice.below(2);
            return dice.between(1, dice.one_in(4) ? 100 : usual);
        });
        if (dice.one_in(3)) {
            for (Demand::Pair& pair : demand.pairs) pair.weight = dice.pick({1, 2, 3, 1'000'000});
        }
        return demand;
    }
};

void expect_matchings_within_period(const Fabric& fabric, std::uint32_t hosts, const Plan& plan) {
    Duration used{};
    for (const Plan::Slot& slot : plan.slots) {
        used += fabric.reconfig + slot.duration;
        EXPECT_GE(slot.duration, std::max(fabric.shortest_slot, 1ns));
        std::set<std::uint32_t> sources;
        std::set<std::uint32_t> destinations;
        std::map<Ends, std::uint32_t> up;
        std::map<Ends, std::uint32_t> down;
        for (const auto& [source, destination, path] : slot.circuits) {
            ASSERT_TRUE(source != destination && source < hosts && destination < hosts && path < fabric.paths);
            ASSERT_TRUE(sources.insert(source).second && destinations.insert(destination).second);
            if (source / fabric.rack_hosts == destination / fabric.rack_hosts) continue;
            const auto before =
                std::max(up[{source / fabric.rack_hosts, path}]++, down[{destination / fabric.rack_hosts, path}]++);
            ASSERT_LT(before * fabric.paths, fabric.rack_hosts);
        }
    }
    EXPECT_LE(used, fabric.period);
}

void expect_rates_within_ports(const Fabric& fabric, const Plan& plan) {
    std::map<std::uint32_t, std::uint64_t> sent;
    std::map<std::uint32_t, std::uint64_t> received;
    for (const auto& [source, destination, rate] : plan.rates) {
        ASSERT_LE(sent[source] += rate.bits_per_second, fabric.packet_rate.bits_per_second);
        ASSERT_LE(received[destination] += rate.bits_per_second, fabric.packet_rate.bits_per_second);
    }
}

TEST_P(EveryScheduler, MakesPlansThatCanRun) {
    test::for_each_seed(150, [](Dice& dice) {
        const Fabric fabric = random_fabric(dice);
        const auto scheduler = make_scheduler(GetParam());
        Demand demand = random_demand(dice, fabric);
        for (int period = 0; period < 5; ++period) {
            if (dice.one_in(5)) demand = random_demand(dice, fabric);
            Plan plan = scheduler->plan(fabric, demand);
            if (dice.one_in(3)) fill(fabric, demand, plan);
            expect_matchings_within_period(fabric, demand.hosts, plan);
            expect_rates_within_ports(fabric, plan);
            const Outcome outcome = measure(fabric, demand, plan);
            EXPECT_LE(outcome.served(), outcome.upper_bound * (1 + 1e-12));
            EXPECT_LE(outcome.upper_bound, outcome.demand * (1 + 1e-12));
            EXPECT_LE(outcome.utilisation(), 1 + 1e-12);
        }
    });
}

TEST_P(EveryScheduler, IgnoresTheOrderOfPairs) {
    test::for_each_seed(50, [](Dice& dice) {
        const Fabric fabric = random_fabric(dice);
        Demand demand = random_demand(dice, fabric);
        const Plan plan = make_scheduler(GetParam())->plan(fabric, demand);
        std::ranges::reverse(demand.pairs);
        EXPECT_TRUE(make_scheduler(GetParam())->plan(fabric, demand) == plan);
    });
}

TEST_P(EveryScheduler, ServesEveryPairInTheEnd) {
    test::for_each_seed(100, [](Dice& dice) {
        const Fabric fabric = random_fabric(dice);
        Demand demand = random_demand(dice, fabric);
        for (Demand::Pair& pair : demand.pairs) pair.weight = std::min(pair.weight, 4U);
        const auto scheduler = make_scheduler(GetParam());
        std::map<Ends, double> served;
        const auto starved = [&](const Demand::Pair& pair) { return served[{pair.source, pair.destination}] == 0; };
        for (int period = 0; period < 150 && std::ranges::any_of(demand.pairs, starved); ++period) {
            test::add_service(fabric, scheduler->plan(fabric, demand), served);
        }
        EXPECT_EQ(std::ranges::count_if(demand.pairs, starved), 0);
    });
}

INSTANTIATE_TEST_SUITE_P(, EveryScheduler, testing::Values("solstice", "eclipse", "fastpass", "rotor", "maxmin"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace sdd::circuit
