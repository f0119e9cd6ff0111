#include "fabric/generators.hpp"

#include <set>

#include <gmock/gmock.h>

#include "refusal.hpp"

namespace sdd::fabric {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<std::string> peers_of(const Topology& topology, std::string_view name) {
    std::vector<std::string> names;
    for (const Node peer : topology.peers(topology.find(name).value())) names.push_back(topology.name(peer));
    return names;
}

std::set<std::pair<Node, Node>> distinct_links(const Topology& topology) {
    std::set<std::pair<Node, Node>> links;
    for (LinkId id = 0; id < topology.link_count(); ++id)
        if (const auto [a, b] = topology.link(id); a < b) links.emplace(a, b);
    return links;
}

std::size_t reached_from_first(const Topology& topology) {
    std::set<Node> reached{0};
    for (std::vector<Node> open{0}; !open.empty();) {
        const Node node = open.back();
        open.pop_back();
        for (const Node peer : topology.relay_peers(node))
            if (reached.insert(peer).second) open.push_back(peer);
    }
    return reached.size();
}

TEST(Generators, HaveThePapersSizes) {
    const std::tuple<const char*, unsigned, unsigned> rows[] = {
        {"fattree:8", 208, 384},       {"fattree:16", 1344, 3072},      {"bcube:4,2", 112, 192},
        {"bcube:8,3", 6144, 16384},    {"vl2:20,8,40", 1658, 1760},     {"vl2:40,16,60", 9796, 10240},
        {"hyperx:3,4,40", 2624, 2848}, {"hyperx:3,8,60", 31232, 36096}, {"leafspine:4,2", 14, 16}};
    for (const auto& [text, nodes, links] : rows) {
        const Topology topology = generate(text);
        EXPECT_EQ(topology.node_count(), nodes) << text;
        EXPECT_EQ(topology.link_count(), links) << text;
        EXPECT_EQ(distinct_links(topology).size(), links) << text;
        EXPECT_EQ(reached_from_first(topology), topology.relay_count()) << text;
    }
}

TEST(Generators, NumberPortsAsPromised) {
    const Topology fattree = generate("fattree:4");
    EXPECT_THAT(peers_of(fattree, "tor3"), ElementsAre("agg2", "agg3", "h6", "h7"));
    EXPECT_THAT(peers_of(fattree, "agg3"), ElementsAre("tor2", "tor3", "core2", "core3"));
    EXPECT_THAT(peers_of(fattree, "core2"), ElementsAre("agg1", "agg3", "agg5", "agg7"));
    EXPECT_THAT(peers_of(generate("bcube:3,1"), "h5"), ElementsAre("sw1", "sw5"));
    EXPECT_THAT(peers_of(generate("bcube:3,1"), "sw5"), ElementsAre("h2", "h5", "h8"));
    EXPECT_THAT(peers_of(generate("vl2:4,4,1"), "agg2"), ElementsAre("tor2", "tor3", "core0", "core1"));
    EXPECT_THAT(peers_of(generate("hyperx:2,3,1"), "sw4"), ElementsAre("sw3", "sw5", "sw1", "sw7", "h4"));
    EXPECT_THAT(peers_of(generate("Leaf-Spine(3, 2, 1)"), "leaf2"), ElementsAre("spine0", "spine1", "h2"));
}

TEST(Generators, KnowLevelsEndpointsAndNames) {
    const Topology fattree = generate("fattree:4");
    EXPECT_EQ(fattree.endpoints().size(), 8U);
    EXPECT_EQ(fattree.trunk_count(), 32U);
    EXPECT_EQ(fattree.level(*fattree.find("core3")), 3U);
    EXPECT_EQ(fattree.endpoint_of(*fattree.find("h15")), fattree.find("tor7"));
    for (const char* name : {"h16", "h01", "h", "tor1x", ""}) EXPECT_FALSE(fattree.find(name)) << name;

    const Topology bcube = generate("bcube:4,1");
    EXPECT_EQ(bcube.endpoints().size(), 16U);
    EXPECT_EQ(bcube.endpoint_of(bcube.host(3)), bcube.host(3));
}

TEST(Generators, EveryPossibleJellyfishIsRegularAndConnected) {
    for (unsigned switches = 3; switches <= 14; ++switches) {
        for (unsigned degree = 2; degree < switches; degree += 1 + switches % 2) {
            const Topology topology =
                generate("jellyfish:" + std::to_string(switches) + ',' + std::to_string(degree) + ",1");
            EXPECT_EQ(distinct_links(topology).size(), topology.link_count()) << topology.title();
            EXPECT_EQ(reached_from_first(topology), switches) << topology.title();
            for (Node node = 0; node < switches; ++node) EXPECT_EQ(topology.relay_peers(node).size(), degree);
        }
    }
}

TEST(Generators, JellyfishIsRandomAndFollowsItsSeed) {
    const Topology topology = generate("jellyfish:200,6,1");
    EXPECT_EQ(distinct_links(topology), distinct_links(generate("jellyfish:200,6,1,1")));
    EXPECT_NE(distinct_links(topology), distinct_links(generate("jellyfish:200,6,1,2")));
    // A random graph is nearly a tree close by, with 1 + 6 + 30 nodes within two hops. A lattice has 13.
    std::set<Node> near;
    for (const Node peer : topology.relay_peers(0))
        for (const Node next : topology.relay_peers(peer)) near.insert({peer, next});
    EXPECT_GT(near.size(), 28U);
}

TEST(Generators, NameWhatIsImpossible) {
    const std::pair<const char*, const char*> cases[] = {{"fattree:5", "must be even"},
                                                         {"fattree:0", "at least 2"},
                                                         {"fattree", "write fattree:K"},
                                                         {"fattree:-4", "`-4` is not"},
                                                         {"fattree:4,4", "too many"},
                                                         {"fattree:99999999999", "too large"},
                                                         {"fattree:4096", "the limit is"},
                                                         {"bcube:1,2", "N, "},
                                                         {"bcube:2,4294967295", "the limit is"},
                                                         {"vl2:20,7,40", "DI, "},
                                                         {"vl2:20,8", "too few"},
                                                         {"hyperx:3,4,0", "T, "},
                                                         {"hyperx:1,100000,1", "links"},
                                                         {"jellyfish:5,3,1", "even"},
                                                         {"jellyfish:4,4,1", "less than N"},
                                                         {"jellyfish:4,1,1", "too few"},
                                                         {"jellyfish:5000,4000,1", "at most"},
                                                         {"leafspine:2,0", "S, "},
                                                         {"torus:4", "no such family"}};
    for (const auto& [text, cause] : cases) {
        const std::string_view typed = text;
        EXPECT_THAT(refusal_of([&] { generate(typed); }), AllOf(HasSubstr(text), HasSubstr(cause)));
    }
}

}  // namespace
}  // namespace sdd::fabric
