// Striping, the balanced flow against all cuts, and recomputation against planning afresh.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "fabric/generators.hpp"
#include "fabric/wcmp/planner.hpp"

namespace sdd::fabric::wcmp {
namespace {

void expect_even(const Striping& striping, ClosSize size) {
    std::vector<std::uint32_t> columns(size.spines);
    ASSERT_EQ(striping.size(), size.leaves);
    for (const std::vector<std::uint32_t>& row : striping) {
        ASSERT_EQ(std::reduce(row.begin(), row.end()), size.uplinks);
        ASSERT_LE(std::ranges::max(row) - std::ranges::min(row), 1);
        std::ranges::transform(row, columns, columns.begin(), std::plus{});
    }
    ASSERT_EQ(columns, std::vector(size.spines, size.leaves * size.uplinks / size.spines));
}

TEST(Striping, RowsSumToNAndColumnsToD) {
    for (std::uint32_t leaves = 1; leaves <= 30; ++leaves) {
        for (std::uint32_t spines = 1; spines <= 24; ++spines) {
            for (std::uint32_t uplinks = spines; uplinks <= 2 * spines + 1; ++uplinks) {
                if (leaves * uplinks % spines != 0) continue;
                const ClosSize size{leaves, spines, uplinks};
                expect_even(rotation_striping(size), size);
                expect_even(group_striping(size), size);
            }
        }
    }
}

/// No cut is overfull, and each port is full or lies behind a full cut with no port that is fuller. That defines it.
TEST(BalancedFlow, IsTheFairestMaximum) {
    constexpr std::uint32_t ports = 4;
    constexpr std::uint32_t vertices = 8;
    std::mt19937 random{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    BalancedFlow flow;
    for (int round = 0; round < 300; ++round) {
        flow.clear();
        std::vector<std::uint64_t> feeds(vertices + 1);
        std::vector<std::array<std::uint32_t, 3>> pipes;
        for (std::uint32_t from = 1; from <= vertices; ++from) {
            flow.add_vertex(feeds[from] = from <= ports ? 1 + random() % 12 : 0);
            for (auto left = 1 + random() % 2; left > 0; --left) {
                const auto to = static_cast<std::uint32_t>(from <= ports ? ports + 1 + random() % 4 : 0);
                pipes.push_back({from, to, static_cast<std::uint32_t>(1 + random() % 6)});
            }
        }
        for (const auto [from, to, capacity] : pipes) flow.add_pipe(from, to, capacity);
        flow.solve();

        std::vector<double> fills(ports + 1);
        for (std::uint32_t port = 1; port <= ports; ++port)
            fills[port] = static_cast<double>(flow.fill(port).used) / static_cast<double>(flow.fill(port).of);
        std::vector<double> unexplained = fills;
        for (std::uint32_t side = 2; side < 2 << vertices; side += 2) {
            const auto has = [side](std::uint32_t vertex) { return (side >> vertex & 1) != 0; };
            double room = 0;
            double fullest = 0;
            for (const auto [from, to, capacity] : pipes) room += has(from) && !has(to) ? capacity : 0;
            for (std::uint32_t port = 1; port <= ports; ++port) {
                room -= has(port) ? fills[port] * static_cast<double>(feeds[port]) : 0;
                fullest = std::max(fullest, has(port) ? fills[port] : 0);
            }
            ASSERT_GT(room, -1e-9);
            for (std::uint32_t port = 1; port <= ports; ++port)
                if (room < 1e-9 && has(port) && fills[port] > fullest - 1e-9) unexplained[port] = 1;
        }
        for (std::uint32_t port = 1; port <= ports; ++port) ASSERT_EQ(unexplained[port], 1) << round;
    }
}

using AllGroups = std::map<std::pair<Node, Node>, Group>;

/// With every switch in a class of its own.
AllGroups plan_afresh(const Topology& topology, const Outages& outages, const Settings& settings) {
    Twins twins{topology};
    std::iota(twins.first.begin(), twins.first.end(), Node{0});
    Plan plan{std::make_shared<Classes>(twins, outages, outages), outages, settings};
    AllGroups groups;
    for (Node from = 0; from < topology.relay_count(); ++from) {
        const Table table = plan.table(plan.classes().of(from));
        for (const Node rack : topology.endpoints())
            if (rack != from) groups[{from, rack}] = table.groups[plan.classes().of(rack)];
    }
    return groups;
}

void carry_out(const std::vector<Change>& changes, AllGroups& groups) {
    for (const auto& [switches, racks, group] : changes) {
        for (const Node from : switches) {
            for (const Node rack : racks) {
                if (rack == from) continue;
                EXPECT_NE(std::exchange(groups[{from, rack}], group), group);
            }
        }
    }
}

TEST(Planner, ChangesLeadToWhatPlanningAfreshGives) {
    std::mt19937 random{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    for (const char* name :
         {"fattree:6", "vl2:6,4,1", "grouped:9,6,8", "rotation:70,35,36,1", "jellyfish:12,3,1", "bcube:3,1"}) {
        const Topology topology = generate(name);
        const bool is_large = topology.switch_count() > 100;
        for (const Settings& settings : {Settings{}, Settings{.limit = {.table = is_large ? 4000 : 40}}}) {
            const Planner planner{topology, settings};
            Outages outages{topology};
            AllGroups groups = plan_afresh(topology, outages, settings);
            for (int event = 0; event < (is_large ? 2 : 25); ++event) {
                const Outages before = outages;
                if (event % 7 == 6) {
                    outages.set_switch(random() % topology.switch_count(), false);
                } else if (event % 3 == 2) {
                    outages.set_link(*outages.links().begin(), true);
                } else {
                    outages.set_link(random() % topology.trunk_count(), false);
                }
                carry_out(planner.changes(before, outages), groups);
                ASSERT_TRUE(groups == plan_afresh(topology, outages, settings)) << name << ", event " << event;
            }
        }
    }
}

}  // namespace
}  // namespace sdd::fabric::wcmp
