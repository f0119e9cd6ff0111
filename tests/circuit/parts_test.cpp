// The algorithms within the schedulers, each against its definition; and the judging of plans.
#include <gmock/gmock.h>

#include "../support/demands.hpp"
#include "../support/dice.hpp"
#include "circuit/arbiter.hpp"
#include "circuit/fair_shares.hpp"
#include "circuit/heaviest_matching.hpp"

namespace sdd::circuit {
namespace {

using namespace std::chrono_literals;
using test::Dice;
using test::usual_fabric;
using testing::HasSubstr;
using testing::ThrowsMessage;

Demand some_pairs(Dice& dice, std::uint32_t hosts) {
    Demand demand = test::demand_of(hosts, [&](auto, auto) { return dice.one_in(3) ? 0 : dice.between(1, 1'000'000); });
    for (Demand::Pair& pair : demand.pairs) pair.weight = 1 + dice.below(4);
    return demand;
}

TEST(HeaviestMatching, IsAsHeavyAsTheBestPermutation) {
    test::for_each_seed(300, [](Dice& dice) {
        const Pairs pairs{some_pairs(dice, 2 + dice.below(5))};
        Times left(pairs.size());
        for (Duration& time : left) time = Duration{dice.below(12)};
        const auto weight = [&](PairIndex pair) { return std::min(left[pair], 9ns); };

        std::vector<std::uint32_t> partners(pairs.hosts());
        std::iota(partners.begin(), partners.end(), 0);
        Duration best{};
        do {
            Duration sum{};
            for (std::uint32_t host = 0; host < pairs.hosts(); ++host) {
                if (const auto pair = pairs.find(host, partners[host])) sum += weight(*pair);
            }
            best = std::max(best, sum);
        } while (std::ranges::next_permutation(partners).found);

        Duration found{};
        for (const PairIndex pair : heaviest_matching(pairs, left, 9ns).pairs) {
            EXPECT_GT(left[pair], 0ns);
            found += weight(pair);
        }
        EXPECT_EQ(found, best);
    });
}

TEST(FairShares, CutAPairOnlyAtAFullPortWhereNoneHasMoreForItsWeight) {
    test::for_each_seed(300, [](Dice& dice) {
        const Pairs pairs{some_pairs(dice, 2 + dice.below(9))};
        std::vector<std::int64_t> shares(pairs.size());
        for (PairIndex pair = 0; pair < pairs.size(); ++pair) shares[pair] = std::int64_t(pairs[pair].bytes.bytes);
        std::vector<std::int64_t> capacity(pairs.ports());
        for (std::int64_t& port : capacity) port = dice.between(0, 3'000'000);
        std::vector<std::int64_t> room = capacity;
        share_fairly(pairs, shares, room);

        const auto sums = pairs.port_sums([&](PairIndex pair) { return shares[pair]; });
        for (std::uint32_t port = 0; port < pairs.ports(); ++port) {
            EXPECT_GE(room[port], 0);
            EXPECT_EQ(sums[port] + room[port], capacity[port]);
        }
        constexpr std::int64_t rounding = 20;
        for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
            const auto bottleneck = [&](std::uint32_t port) {
                return room[port] < rounding && std::ranges::all_of(
                                                    pairs.at_port(port),
                                                    [&](PairIndex other) {
                                                        return shares[other] / pairs[other].weight <
                                                               shares[pair] / pairs[pair].weight + rounding;
                                                    });
            };
            const auto wanted = static_cast<std::int64_t>(pairs[pair].bytes.bytes);
            EXPECT_LE(shares[pair], wanted);
            EXPECT_TRUE(shares[pair] > wanted - rounding || bottleneck(pairs.sender(pair)) ||
                        bottleneck(pairs.receiver(pair)));
        }
    });
}

TEST(Arbiter, AllotsLikeAQueueThatIsReadForEachTimeslot) {
    test::for_each_seed(50, [](Dice& dice) {
        const Pairs pairs{some_pairs(dice, 2 + dice.below(8))};
        std::vector<Arbiter::Request> queue;
        queue.reserve(pairs.size());
        for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
            queue.push_back({std::uint16_t(pairs.sender(pair)), std::uint16_t(pairs.receiver(pair)), pair,
                             std::uint32_t(dice.between(1, 60))});
        }
        Arbiter arbiter{pairs.ports(), queue};
        for (const std::size_t count : {64, 64, 7, 64}) {
            std::vector<Matching> timeslots(count);
            arbiter.allot(timeslots);
            for (const Matching& timeslot : timeslots) {
                std::vector<bool> busy(pairs.ports());
                std::vector<PairIndex> expected;
                std::vector<Arbiter::Request> passed;
                std::vector<Arbiter::Request> served;
                for (Arbiter::Request request : queue) {
                    if (busy[request.sender] || busy[request.receiver]) {
                        passed.push_back(request);
                        continue;
                    }
                    busy[request.sender] = busy[request.receiver] = true;
                    expected.push_back(request.pair);
                    if (--request.timeslots > 0) served.push_back(request);
                }
                queue = passed;
                queue.insert(queue.end(), served.begin(), served.end());
                ASSERT_EQ(timeslot.pairs, expected);
            }
        }
    });
}

TEST(Paths, GiveEachCircuitALinkOfItsOwnWhenRacksHaveAsManyLinksAsHosts) {
    Fabric fabric = usual_fabric;
    fabric.rack_hosts = fabric.paths = 16;
    Plan plan{.slots = {{100us}}};
    for (const Demand::Pair& pair : test::Skewed{.large = 1, .small = 0}.demand(256, 1).pairs) {
        plan.slots[0].circuits.push_back({pair.source, pair.destination});
    }
    EXPECT_THAT([&] { check(fabric, 256, plan); }, ThrowsMessage<Error>(HasSubstr("overloaded")));
    choose_paths(fabric, plan);
    EXPECT_NO_THROW(check(fabric, 256, plan));
}

TEST(Check, NamesWhatIsWrongWithAPlan) {
    const Rate most = usual_fabric.packet_rate;
    const std::vector<std::pair<Plan, std::string>> cases{
        {{.slots = {{100us, {{0, 1}, {0, 2}}}}}, "host 0 sends on two"},
        {{.slots = {{100us, {{0, 1}}}, {100us, {{0, 2}, {1, 2}}}}}, "slot 2, host 2 receives on two"},
        {{.slots = {{100us, {{0, 3}}}}}, "host 0 to host 3"},
        {{.slots = {{100us, {{1, 1}}}}}, "host 1 to host 1"},
        {{.slots = {{100us, {{0, 1, 1}}}}}, "path 1"},
        {{.slots = {{1us}}}, "the shortest is 1.234us"},
        {{.slots = {{720us}, {720001ns}}}, "slot 2 ends after"},
        {{.slots = {{Duration::max()}}}, "slot 1 ends after"},
        {{.rates = {{0, 1, most}, {0, 2, {1}}}}, "from host 0"},
        {{.rates = {{0, 2, {1}}, {1, 2, {UINT64_MAX}}}}, "from host 1"},
        {{.rates = {{0, 2, most}, {1, 2, {1}}}}, "to host 2"},
        {{.rates = {{0, 1, {1}}, {0, 1, {1}}}}, "two rates"}};
    for (const auto& bad : cases) {
        EXPECT_THAT([&] { check(usual_fabric, 3, bad.first); }, ThrowsMessage<Error>(HasSubstr(bad.second)));
    }
    EXPECT_NO_THROW(check(usual_fabric, 3, {.slots = {{720us}, {720us}}, .rates = {{0, 1, most}, {1, 0, most}}}));
}

TEST(Check, RefusesImpossibleDemands) {
    EXPECT_THROW(check(Demand{5000}), InputError);
    EXPECT_THROW(check(Demand{2, {{0, 2, {1}}}}), InputError);
    EXPECT_THROW(check(Demand{2, {{1, 1, {1}}}}), InputError);
    EXPECT_THROW(check(Demand{2, {{0, 1, {1}, 0}}}), InputError);
    EXPECT_THROW(check(Demand{2, {{0, 1, {1}}, {1, 0, {1}}, {0, 1, {2}}}}), InputError);
}

TEST(Measure, CountsEachNetworkUpToTheDemand) {
    const Demand demand{3, {{0, 1, {1'000'000}}, {1, 2, {125'000}}}};
    const Plan plan{.slots = {{500us, {{0, 1}, {1, 2}}}}, .rates = {{0, 1, {800'000'000}}, {1, 2, {800'000'000}}}};
    const Outcome outcome = measure(usual_fabric, demand, plan);
    EXPECT_EQ(outcome.by_circuits, 625'000 + 125'000);
    EXPECT_EQ(outcome.by_packets, 100'000);
    EXPECT_DOUBLE_EQ(outcome.utilisation(), 0.6);
    EXPECT_EQ(outcome.upper_bound, 1'125'000);
}

TEST(Measure, BoundsAHotSenderAndAHotReceiverTogether) {
    Fabric fabric = usual_fabric;
    fabric.packet_rate = {};
    const Demand demand = test::demand_of(
        8, [](auto source, auto destination) { return (source == 0) != (destination == 0) ? UINT64_MAX : 0; });
    EXPECT_EQ(measure(fabric, demand, {}).upper_bound, 2 * 1'837'500);
}

TEST(Fill, StretchesSlotsAndRatesToWhatThereIs) {
    const Demand demand{3, {{0, 1, {1000}, 3}, {0, 2, {1000}}}};
    Plan plan{.slots = {{100us, {{0, 1}}}, {200us, {{0, 2}}}}};
    fill(usual_fabric, demand, plan);
    EXPECT_TRUE((plan == Plan{.slots = {{480us, {{0, 1}}}, {960us, {{0, 2}}}},
                              .rates = {{0, 1, {750'000'000}}, {0, 2, {250'000'000}}}}));
}

}  // namespace
}  // namespace sdd::circuit
