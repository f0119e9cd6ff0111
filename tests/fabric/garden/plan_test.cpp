#include "fabric/garden/plan.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "../refusal.hpp"
#include "fabric/garden/figures.hpp"
#include "fabric/garden/roots.hpp"
#include "fabric/garden/verify.hpp"
#include "fabric/generators.hpp"

namespace sdd::fabric::garden {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// Switches `s0` and so on, and a host on each of `seats`.
Topology wired(Node switches, const std::set<std::pair<Node, Node>>& trunks, const std::vector<Node>& seats) {
    Blueprint plan{.title = "wired", .switches = switches, .hosts = static_cast<Node>(seats.size())};
    plan.runs = {{"s", plan.switches}, {"h", plan.hosts}};
    for (const auto& [a, b] : trunks) plan.links.push_back({a, b});
    for (Node host = 0; host < plan.hosts; ++host) plan.links.push_back({seats[host], switches + host});
    return Topology{std::move(plan)};
}

Topology random_fabric(std::mt19937& random) {
    const auto below = [&](Node limit) { return static_cast<Node>(random() % limit); };
    const Node switches = 2 + below(18);
    std::set<std::pair<Node, Node>> trunks;
    for (Node node = 1; node < switches; ++node) trunks.emplace(below(node), node);
    for (Node extra = below(2 * switches); extra > 0; --extra)
        if (const Node node = below(switches); node > 0) trunks.emplace(below(node), node);
    std::vector<Node> seats(2 + below(10));
    for (Node& seat : seats) seat = below(switches);
    return wired(switches, trunks, seats);
}

struct Fabric {
    explicit Fabric(std::string_view name) : topology{generate(name)} {}

    [[nodiscard]] Node operator[](std::string_view name) const { return topology.find(name).value(); }
    [[nodiscard]] LinkIsDown without(std::string_view a, std::string_view b) const {
        return [dead = topology.link_between((*this)[a], (*this)[b]).value()](LinkId link) { return link == dead; };
    }
    [[nodiscard]] std::string knees(std::string_view from, std::string_view to) const {
        std::string names;
        for (const Choice& choice : plan.choices((*this)[from], (*this)[to])) names += topology.name(choice.knee) + " ";
        return names;
    }

    Topology topology;
    Plan plan{topology};
};

TEST(GardenLayout, FortySixBitsGoAroundTheTwoThatMarkTheAddress) {
    const Layout layout{{10, 20, 16}};
    const Locator full = Layout::blank | layout.place(0, 0x3FF) | layout.place(1, 0xFFFFF) | layout.place(2, 0xFFFF);
    EXPECT_EQ(to_mac_text(full), "fe:ff:ff:ff:ff:ff");
    EXPECT_EQ(layout.value(0, Layout::blank | layout.place(0, 0x2A5)), 0x2A5U);
    EXPECT_THAT(refusal_of([] { Layout{{10, 20, 17}}; }), AllOf(HasSubstr("47 bits"), HasSubstr("limit is 46")));
}

TEST(GardenPlan, EachKneeAndWayDownIsOneChoice) {
    const Fabric fat{"fattree:4"};
    EXPECT_EQ(fat.knees("h0", "h1"), "tor0 ");
    EXPECT_EQ(fat.knees("h0", "h2"), "agg0 agg1 ");
    EXPECT_EQ(fat.knees("h0", "h15"), "core0 core1 core2 core3 ");
    const Fabric cisco{"ciscodc:2,2,1"};
    EXPECT_EQ(cisco.knees("h0", "h1"), "tor1 agg1 ");
    EXPECT_EQ(cisco.knees("h0", "h7"), "core0 core0 core1 core1 ");
}

TEST(GardenPlan, ASwitchAvoidsItsOwnDeadPortButNotOneOnTheWayDown) {
    const Fabric vl2{"vl2:4,4,1"};
    const Locator locator = vl2.plan.choices(vl2["h0"], vl2["h3"]).front().locator;
    const auto shares = [&](const LinkIsDown& is_down) {
        const Course course = vl2.plan.follow(vl2["h0"], locator, is_down);
        EXPECT_EQ(course.reaches, vl2["h3"]);
        std::vector<double> all;
        all.reserve(course.hops.size());
        for (const Course::Hop& hop : course.hops) all.push_back(hop.share);
        return all;
    };
    EXPECT_THAT(shares({}), ElementsAre(1, 0.5, 0.5, 0.5, 0.5, 1, 1, 1));
    EXPECT_THAT(shares(vl2.without("tor0", "agg0")), ElementsAre(1, 1, 1, 1, 1, 1));
    for (const auto& [a, b] : {std::pair{"agg0", "core0"}, {"agg2", "tor3"}, {"h0", "tor0"}, {"h3", "tor3"}})
        EXPECT_EQ(vl2.plan.follow(vl2["h0"], locator, vl2.without(a, b)).reaches, no_node) << a << b;
}

TEST(GardenPlan, AnAddressThatIsNoLocatorGoesNowhere) {
    const Fabric fat{"fattree:4"};
    for (const Locator mac : {0xFFFF'FFFF'FFFFUL, 0x0000'0301'0300UL, 0x0204'0301'0300UL, 0x0200'0301'0900UL}) {
        EXPECT_EQ(fat.plan.host_at(mac), std::nullopt);
        EXPECT_EQ(fat.plan.follow(fat["h0"], mac).reaches, no_node);
    }
}

TEST(GardenPlan, RootsThatStrandAPairAreThinnedOrRefused) {
    // A ring of six, with hosts on every other switch: those are central, and no two are joined.
    const Topology ring = wired(6, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {0, 5}}, {0, 2, 4});
    EXPECT_THAT(central_switches(ring), ElementsAre(0, 2, 4));
    EXPECT_THAT(refusal_of([&] { Plan{ring, {0, 2, 4}}; }), HasSubstr("no path from"));
    const Plan plan{ring};
    EXPECT_THAT(plan.tree().roots(), ElementsAre(0));
    EXPECT_EQ(verify(plan, plan.tables()).pairs, 6U);
}

void expect_simple_paths(const Plan& plan, Node from, Node to) {
    const std::vector<Locator> locators = plan.locators(to);
    const std::vector<Choice> choices = plan.choices(from, to);
    EXPECT_FALSE(choices.empty());
    for (const Choice& choice : choices) {
        EXPECT_TRUE(std::ranges::binary_search(locators, choice.locator));
        EXPECT_EQ(plan.host_at(choice.locator), to);
        const Course course = plan.follow(from, choice.locator);
        EXPECT_EQ(course.reaches, to);
        std::map<Node, double> arriving;
        double length = 0;
        for (const Course::Hop& hop : course.hops) {
            EXPECT_LE(arriving[hop.to] += hop.share, 1 + 1e-9);
            length += hop.share;
        }
        EXPECT_NEAR(arriving[choice.knee], 1, 1e-9);
        EXPECT_NEAR(length, choice.switches + 1, 1e-9);
    }
}

TEST(GardenPlan, IrregularFabricsDeliverEveryPair) {
    std::mt19937 random{8};  // NOLINT(cert-msc*): the same fabrics in every run
    for (int round = 0; round < 500 && !HasFailure(); ++round) {
        SCOPED_TRACE(round);
        const Topology topology = random_fabric(random);
        const Plan plan{topology};
        EXPECT_TRUE(verify(plan, plan.tables()).every_locator);
        EXPECT_TRUE(verify(plan, basic_tables(plan)).every_locator);
        for (const Node from : plan.tree().destinations())
            for (const Node to : plan.tree().destinations())
                if (from != to) expect_simple_paths(plan, from, to);
    }
}

std::string fault_in(const Plan& plan, const std::vector<Table>& tables) {
    try {
        verify(plan, tables);
    } catch (const Error& error) {
        return error.what();
    }
    return "";
}

TEST(GardenVerify, EveryEntryOfAFattreeIsMissedWhenItIsGone) {
    const Fabric fat{"fattree:4"};
    for (Node relay = 0; relay < fat.topology.relay_count(); ++relay) {
        for (std::size_t band = 0; band <= fat.plan.table(relay).prefixes.size(); ++band) {
            for (std::ptrdiff_t entry = 0;; ++entry) {
                std::vector<Table> tables{fat.plan.tables().begin(), fat.plan.tables().end()};
                auto& entries = (band == 0 ? tables[relay].from_above : tables[relay].prefixes[band - 1]).entries;
                if (entry == std::ssize(entries)) break;
                entries.erase(entries.begin() + entry);
                EXPECT_NE(fault_in(fat.plan, tables), "") << relay << " " << band << " " << entry;
            }
        }
    }
}

TEST(GardenVerify, NamesLoopsDropsAndWrongHosts) {
    const Fabric cisco{"ciscodc:2,1,2"};
    const auto fault_with = [&](std::string_view name, std::string_view peer, const std::vector<std::string>& instead) {
        std::vector<Table> tables{cisco.plan.tables().begin(), cisco.plan.tables().end()};
        const auto port_to = [&](std::string_view to) {
            return cisco.topology.port_to(cisco[name], cisco[to]).value();
        };
        for (std::vector<Port>& group : tables[cisco[name]].groups) {
            if (group != std::vector{port_to(peer)}) continue;
            group.clear();
            for (const std::string& other : instead) group.push_back(port_to(other));
        }
        return fault_in(cisco.plan, tables);
    };
    EXPECT_EQ(fault_with("tor0", "h1", {"h1"}), "");
    EXPECT_THAT(fault_with("tor0", "h1", {"h0"}), AllOf(HasSubstr("to `h1`"), HasSubstr("is delivered to `h0`")));
    EXPECT_THAT(fault_with("tor3", "h7", {}), HasSubstr("is dropped at `tor3`"));
    EXPECT_THAT(fault_with("agg0", "tor0", {"core0"}), HasSubstr("loops back"));
    EXPECT_THAT(fault_with("agg0", "tor0", {"tor0", "core0"}), HasSubstr("loops back"));
}

TEST(GardenVerify, FindsAStrayEntryForOneHostFarFromIt) {
    const Fabric fat{"fattree:4"};
    std::vector<Table> tables{fat.plan.tables().begin(), fat.plan.tables().end()};
    Table& core = tables[fat["core0"]];
    const Table::Entry stray{fat.plan.locators(fat["h15"]).front(), 0};
    core.prefixes.insert(core.prefixes.begin(), {fat.plan.layout().prefix_mask(4), {stray}});
    EXPECT_THAT(fault_in(fat.plan, tables), HasSubstr("to `h15`"));
}

}  // namespace
}  // namespace sdd::fabric::garden
