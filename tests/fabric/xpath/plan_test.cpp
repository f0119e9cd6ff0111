// Whole plans: their paths, their tables, and what they refuse.
#include "fabric/xpath/plan.hpp"

#include <map>
#include <set>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <sdd/error.hpp>

#include "fabric/generators.hpp"
#include "fabric/xpath/desired.hpp"
#include "fabric/xpath/tables.hpp"
#include "fabric/xpath/verify.hpp"

namespace sdd::fabric::xpath {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TableSource tables_of(const Plan& plan) {
    return [&](Node node) { return plan.table(node); };
}

bool ends_at(const Plan& plan, Node node, PathId id) {
    return std::ranges::any_of(plan.ending_at(node), [&](const Prefix& own) { return own.contains(to_prefix(id)); });
}

void expect_sound(const Topology& topology, const Options& options) {
    const Plan plan{topology, options};
    std::uint64_t paths = 0;
    std::set<PathId> ids;
    for (const Node source : plan.ends()) {
        for (const Node end : plan.ends()) {
            const Node destination = options.to_hosts && !topology.is_host(end) ? topology.host_peers(end).back() : end;
            std::set<std::vector<Node>> distinct;
            for (const Path& path : plan.paths(source, destination)) {
                ASSERT_EQ(path.nodes.front(), source);
                ASSERT_EQ(path.nodes.back(), destination);
                ASSERT_EQ(std::set(path.nodes.begin(), path.nodes.end()).size(), path.nodes.size()) << "a loop";
                ASSERT_TRUE(distinct.insert(path.nodes).second);
                if (!ids.insert(path.id).second) continue;
                ASSERT_TRUE(ends_at(plan, destination, path.id));
                ASSERT_FALSE(ends_at(plan, path.nodes[path.nodes.size() - 2], path.id));
            }
            ASSERT_EQ(distinct.empty(), source == end);
            paths += distinct.size();
        }
    }
    EXPECT_EQ(plan.figures().paths, paths);
    if (!options.to_hosts || plan.figures().family != "searched") {
        EXPECT_EQ(plan.figures().path_sets, ids.size());
    }

    std::size_t most = 0;
    for (const Node relay : plan.relays()) most = std::max(most, plan.table(relay).size());
    EXPECT_EQ(plan.figures().max_entries, most);
    EXPECT_EQ(plan.table(plan.figures().fullest).size(), most);

    const Verification verified = verify(plan, tables_of(plan));
    EXPECT_FALSE(verified.sampled);
    EXPECT_EQ(verified.paths, options.to_hosts ? paths * topology.host_count() / plan.ends().size() : paths);
}

TEST(Plan, ForwardsEveryPathWhateverTheOptions) {
    for (const char* name : {"fattree:2", "fattree:4", "fattree:6", "bcube:3,0", "bcube:2,2", "bcube:3,1", "vl2:6,4,3",
                             "hyperx:1,2,1", "hyperx:2,3,2", "leafspine:5,3", "jellyfish:12,3,2"}) {
        const Topology topology = generate(name);
        for (const Grouping grouping : {Grouping::convergent, Grouping::disjoint}) {
            for (const Numbering numbering : {Numbering::structured, Numbering::coordinated}) {
                for (const bool to_hosts : {false, true}) {
                    SCOPED_TRACE(testing::Message() << name << " " << int(grouping) << int(numbering) << to_hosts);
                    expect_sound(topology, {.grouping = grouping, .numbering = numbering, .to_hosts = to_hosts});
                }
            }
        }
        expect_sound(topology, {.paths = 3});
    }
}

TEST(Plan, HasThePapersPaths) {
    const auto count = [](const char* name) {
        return Plan{generate(name), {.numbering = Numbering::structured}}.figures().paths;
    };
    EXPECT_EQ(count("bcube:8,2"), 784'896);
    EXPECT_EQ(count("hyperx:3,4,40"), 12'096);
    // The paper also counts paths through a core between racks of one pod, which are not distinct or not loop-free.
    EXPECT_EQ(count("fattree:8"), 15'872 - 32 * 3 * (16 - 4));
    EXPECT_EQ(count("vl2:20,8,40"), 31'200 - 40 * 9 * (20 - 2));
}

TEST(Plan, KeepsThePathsOfACubeApart) {
    for (const char* name : {"bcube:3,2", "hyperx:3,4,1"}) {
        const Topology topology = generate(name);
        const Plan plan{topology, {.numbering = Numbering::structured}};
        for (const Node source : plan.ends()) {
            std::set<Node> passed;
            for (const Path& path : plan.paths(source, plan.ends()[14]))
                for (std::size_t hop = 1; hop + 1 < path.nodes.size(); ++hop)
                    EXPECT_TRUE(passed.insert(path.nodes[hop]).second) << name;
        }
    }
}

TEST(Plan, BuildsTablesOfOneSizeThroughoutAClass) {
    for (const char* name :
         {"fattree:6", "fattree:14", "vl2:10,6,3", "leafspine:7,3", "bcube:5,2", "bcube:6,2", "bcube:7,1",
          "hyperx:3,5,3", "hyperx:3,6,1", "hyperx:2,7,1", "hyperx:2,10,1", "hyperx:2,13,1"}) {
        for (const bool to_hosts : {false, true}) {
            const Topology topology = generate(name);
            const Network network{topology, to_hosts};
            const PathSets sets = find_path_sets(topology, network, {}, {});
            const Tables tables{topology, network, *sets.routes};
            std::set<Relay> classes;
            for (Relay relay = 0; relay < network.size(); ++relay) {
                const Relay first = sets.routes->representative(relay);
                classes.insert(first);
                ASSERT_EQ(sets.routes->representative(first), first) << name;
                ASSERT_EQ(aggregate(tables.runs(relay)).size(), aggregate(tables.runs(first)).size()) << name;
            }
            EXPECT_LT(classes.size(), network.size()) << name;
        }
    }
}

TEST(Plan, KnowsAClosByItsLinks) {
    // Pods of two racks and of one, whose uplinks are numbered crosswise.
    const std::vector<Link> links{{0, 3}, {0, 4}, {1, 3}, {1, 4}, {2, 5},  {2, 6},  {3, 7},
                                  {4, 8}, {5, 8}, {6, 7}, {0, 9}, {1, 10}, {2, 11}, {2, 12}};
    const Topology topology{{.switches = 9, .hosts = 4, .links = links, .runs = {{"s", 9}, {"h", 4}}}};
    EXPECT_EQ(Plan{topology}.figures().family, "clos");
    expect_sound(topology, {});
    const Plan to_hosts{topology, {.to_hosts = true}};
    EXPECT_EQ(verify(to_hosts, tables_of(to_hosts)).paths, 4 * 2 * 2);
}

TEST(Plan, GivesAFullMeshMoreThanItsDirectLinks) {
    const Topology mesh = generate("jellyfish:4,3,1");
    EXPECT_EQ(Plan{mesh}.paths(0, 1).size(), 3);
}

TEST(Plan, GoesFromHostToHost) {
    const Topology topology = generate("fattree:4");
    const Plan plan{topology};
    const std::vector<Path> paths = plan.paths(topology.host(0), topology.host(15));
    ASSERT_EQ(paths.size(), 4);
    EXPECT_EQ(paths[0].nodes.size(), 7);
    EXPECT_TRUE(ends_at(plan, topology.endpoint_of(topology.host(15)), paths[0].id));
    EXPECT_TRUE(plan.ending_at(topology.host(15)).empty());
    EXPECT_TRUE(plan.paths(topology.host(0), topology.host(1)).empty());
    EXPECT_EQ(to_string(plan.ids()), "198.19.0.0/27");
}

TEST(Plan, TakesTheBetterNumbering) {
    for (const char* name : {"fattree:6", "jellyfish:30,4,1"}) {
        const Topology topology = generate(name);
        const auto entries = [&](Numbering way) { return Plan{topology, {.numbering = way}}.figures().max_entries; };
        EXPECT_EQ(entries(Numbering::best), std::min(entries(Numbering::structured), entries(Numbering::coordinated)));
    }
}

TEST(Plan, RefusesWhatDoesNotFit) {
    const Topology topology = generate("fattree:8");
    const auto with = [&](const char* name, const char* value) {
        return [&topology, name, value] {
            Options options;
            options.set(name, value);
            return Plan{topology, options}.figures().max_entries;
        };
    };
    EXPECT_EQ(with("table-size", "20")(), 20);
    EXPECT_THAT(with("table-size", "19"), ThrowsMessage<InputError>(HasSubstr("table of tor0 needs 20 entries")));
    EXPECT_EQ(with("ids", "198.19.2.0/23")(), 20);
    EXPECT_THAT(with("ids", "198.19.2.0/24"), ThrowsMessage<InputError>(HasSubstr("need 9 bits")));
    for (const char* name : {"table-size", "ids", "paths", "sets", "numbering"})
        for (const char* value : {"", "0", "-1", "1x"}) EXPECT_THROW(with(name, value)(), InputError) << name << value;

    EXPECT_THAT([] { Plan{generate("leafspine:1,2")}; }, ThrowsMessage<InputError>(HasSubstr("leaf0")));
    EXPECT_THAT([] { Plan{generate("jellyfish:2800,4,1")}; }, ThrowsMessage<InputError>(HasSubstr("too long")));
    const auto disjoint_first = [] { Plan{generate("fattree:32"), {.grouping = Grouping::disjoint}}; };
    EXPECT_THAT(disjoint_first, ThrowsMessage<InputError>(HasSubstr("convergent")));
}

TEST(Plan, ClosesTheGapsInItsIdsToFitARange) {
    const Topology topology = generate("fattree:6");  // 162 sets, in fields of 9 bits.
    const Plan plan{topology, {.ids = to_prefix(0xc6130100, 24)}};
    EXPECT_EQ(to_string(plan.ids()), "198.19.1.0/24");
    EXPECT_EQ(verify(plan, tables_of(plan)).paths, plan.figures().paths);
}

TEST(Verify, CatchesEveryMissingOrWrongEntry) {
    const Topology topology = generate("fattree:4");
    const Plan plan{topology};
    const auto verify_with = [&](Node broken, const Table& table) {
        return [&plan, broken, table] {
            verify(plan, [&](Node node) { return node == broken ? table : plan.table(node); });
        };
    };
    for (const Node node : plan.relays()) {
        const auto names_it = ThrowsMessage<Error>(HasSubstr("astray: " + topology.name(node) + " "));
        for (std::size_t index = 0; index < plan.table(node).size(); ++index) {
            Table table = plan.table(node);
            table[index].next = topology.peers(node)[table[index].next == topology.peers(node)[0] ? 1 : 0];
            EXPECT_THAT(verify_with(node, table), names_it);
            table.erase(table.begin() + static_cast<std::ptrdiff_t>(index));
            EXPECT_THAT(verify_with(node, table), names_it);
        }
    }
    Table greedy = plan.table(0);
    greedy.push_back({0xc6120000, 15, topology.peers(0)[0]});
    EXPECT_THAT(verify_with(0, greedy),
                ThrowsMessage<Error>(HasSubstr("198.18.0.0/15 of tor0 takes addresses outside")));
}

TEST(Verify, DrawsTheSampleThatItIsAskedFor) {
    const Topology topology = generate("fattree:8");
    const Plan plan{topology, {.numbering = Numbering::structured}};
    const Verification verified = verify(plan, tables_of(plan), 1001);
    EXPECT_TRUE(verified.sampled);
    EXPECT_EQ(verified.paths, 1001);
    const TableSource one_empty = [&](Node node) { return node == 70 ? Table{} : plan.table(node); };
    EXPECT_THROW(verify(plan, one_empty, 1001), Error);
}

}  // namespace
}  // namespace sdd::fabric::xpath
