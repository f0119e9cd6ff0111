// The three selections on Fattree(4)'s locators, by the flows that they put on each link.
#include "manager/selector.hpp"

#include <gtest/gtest.h>

#include "fabric/generators.hpp"
#include "manager/garden_scheme.hpp"

namespace sdd::manager {
namespace {

using namespace std::chrono_literals;

class Selecting : public testing::Test {
protected:
    Way choose(Selector& selector, std::uint32_t from, std::uint32_t to, bool asked = true) {
        const Node source = topology.host(from);
        const Node end = topology.host(to);
        std::vector<Way> ways = garden.ways(source, end, Outages(topology)).value_or(std::vector<Way>{});
        selector.narrow(ways, {source, to_prefix(fabric::Block{to})}, {source, end}, asked, clock);
        EXPECT_EQ(ways.size(), 1U);
        return ways.at(0);
    }

    /// How many connections' data the fullest link carries. Each has acknowledgements too.
    int fullest_under_stride(const Selection& selection, std::uint32_t stride) {
        Selector selector(topology, selection);
        std::vector<int> flows(std::size_t{2} * topology.link_count());
        for (std::uint32_t host = 0; host < 16; ++host) {
            for (const Arc arc : choose(selector, host, (host + stride) % 16).arcs) ++flows[arc];
            choose(selector, (host + stride) % 16, host);
        }
        return std::ranges::max(flows);
    }

    Topology topology = fabric::generate("fattree:4");
    GardenScheme garden{topology};
    Time clock{1h};
};

TEST_F(Selecting, ByTrafficStrideFlowsShareNoLink) {
    for (const std::uint32_t stride : {1, 2, 4, 8})
        EXPECT_EQ(fullest_under_stride({Selection::Rule::traffic}, stride), 1) << stride;
    EXPECT_EQ(fullest_under_stride({Selection::Rule::fixed}, 4), 4);
}

TEST_F(Selecting, RandomIsEvenAndRepeats) {
    std::map<control::Bytes, int> draws;
    for (std::uint32_t seed = 0; seed < 1000; ++seed) {
        Selector one(topology, {Selection::Rule::random, seed});
        Selector other(topology, {Selection::Rule::random, seed});
        ++draws[choose(one, 0, 15).label];
        EXPECT_EQ(choose(one, 0, 15).label, choose(other, 0, 15).label);
    }
    EXPECT_EQ(draws.size(), 4U);
    for (const auto& [label, count] : draws) EXPECT_NEAR(count, 250, 50);
}

TEST_F(Selecting, TrafficLoadsLinksOnlyWhileItIsAskedAbout) {
    for (const bool asked : {true, false}) {
        Selector selector(topology, {.rule = Selection::Rule::traffic, .idle = 10s});
        const Arc uplink = choose(selector, 0, 15).arcs.at(1);
        clock += 9s;
        EXPECT_EQ(choose(selector, 0, 15, asked).arcs.at(1), uplink);
        clock += 1s;
        EXPECT_EQ(choose(selector, 1, 14).arcs.at(1) != uplink, asked);
    }
}

}  // namespace
}  // namespace sdd::manager
