// The resolution of XPath's IDs, in virtual time.
#include <numeric>

#include "manager/xpath_scheme.hpp"
#include "tests/manager/managed_fabric.hpp"

namespace sdd::manager {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Resolving : public ManagedFabric {
protected:
    Resolving() {
        start_manager();
        run(10ms);
    }

    void start_manager(std::uint8_t number = 0, const Behind& behind = {}) {
        ManagedFabric::start_manager(scheme, {}, number, behind);
    }

    /// Those of the plan's paths from h0 to h15 that do not pass this node.
    [[nodiscard]] std::vector<WeightedPath> planned(const std::string& without = "h1") const {
        std::vector<WeightedPath> paths;
        for (const auto& [id, nodes] : scheme.plan().paths(node("h0"), node("h15"))) {
            if (std::ranges::count(nodes, node(without)) == 0) paths.push_back({PathId{id}});
        }
        return paths;
    }

    std::vector<WeightedPath> held(const std::string& text = "198.18.7.0/24") {
        return hosts[0]->table.at(prefix(text));
    }

    std::vector<std::string> prefixes() {
        std::vector<std::string> texts;
        for (const auto& [destination, paths] : hosts[0]->table) texts.push_back(to_string(destination));
        return texts;
    }

    XpathScheme scheme{network.topology, network.addresses, {}};
};

TEST_F(Resolving, TakesOneRoundTripAndDoesNotLead) {
    const Time asked = now;
    miss("198.18.7.2");
    miss("198.18.7.2");
    run(1ms);
    EXPECT_EQ(held().size(), 4U);
    EXPECT_EQ(held(), planned());
    EXPECT_EQ(hosts[0]->updated - asked, 20us);
    EXPECT_EQ(manager().totals().resolutions, 1U);
    EXPECT_EQ(hosts[0]->agent.endpoint().leader_heard(), Time::min());
}

TEST_F(Resolving, OwnRackAndStrangersNeedNoPathAndHideNothing) {
    start_manager(0, {{"198.18.0.128/25", "h15"}});
    run(10ms);
    for (const char* address : {"198.18.0.2", "198.18.0.200", "198.18.200.1", "2001:db8::1"}) miss(address);
    run(1ms);
    EXPECT_THAT(prefixes(), ElementsAre("198.18.0.0/25", "198.18.0.128/25", "198.18.128.0/17", "::/0"));
    EXPECT_EQ(held("198.18.0.128/25"), planned());
    for (const char* direct : {"198.18.0.0/25", "198.18.128.0/17", "::/0"}) EXPECT_THAT(held(direct), IsEmpty());
}

TEST_F(Resolving, EventsReachOnlyTheHostsThatHoldAffectedPaths) {
    miss("198.18.7.2");
    hosts[1]->agent.resolver().request({prefix("198.18.6.1"), 60s, true}, now);
    run(1ms);
    const Time cut = now;
    set_link("agg0", "tor0", false);
    EXPECT_FALSE(manager().is_settled());
    run(1ms);
    EXPECT_EQ(held(), planned("agg0"));
    EXPECT_EQ(hosts[0]->updated - cut, 10us);
    EXPECT_EQ(hosts[1]->updates, 1U);
    EXPECT_TRUE(manager().is_settled());

    manager().set_switch(node("agg1"), false);
    run(1ms);
    EXPECT_THAT(held(), IsEmpty());
    set_link("tor0", "agg0", true);
    set_link("tor0", "agg1", true);
    run(1ms);
    EXPECT_EQ(held(), planned("agg1"));
}

TEST_F(Resolving, IdsThatThePolicyListsAreWithdrawnToo) {
    const PathId dead = planned("agg1").front().id;
    hosts[0]->replace("path any via xpath 198.19.255.255, " + to_string(WeightedPath{dead}) + ", " +
                      to_string(planned("agg0").front()));
    run(101ms);
    set_link("tor0", "agg0", false);
    run(1ms);
    EXPECT_THAT(hosts[0]->withdrawn, ElementsAre(dead));
    start_manager();
    run(10ms);
    EXPECT_THAT(hosts[0]->withdrawn, IsEmpty());
}

TEST_F(Resolving, WithoutAManagerTheCacheServesAndFirstPacketsWaitBoundedly) {
    miss("198.18.7.2");
    run(1ms);
    seats[0].manager.reset();
    miss("198.18.7.1", false);
    miss("198.18.3.1");
    run(Resolver::patience - 1ns);
    EXPECT_THAT(prefixes(), ElementsAre("198.18.7.0/24"));
    run(1ns);
    EXPECT_THAT(held("198.18.3.1"), IsEmpty());
    run(2min);
    EXPECT_EQ(held(), planned());
    EXPECT_EQ(resolver().counters().unanswered, 1U);

    // The next one replaces the guess, and learns what the host holds.
    start_manager();
    run(10ms);
    EXPECT_THAT(prefixes(), ElementsAre("198.18.3.0/24", "198.18.7.0/24"));
    set_link("tor0", "agg1", false);
    run(1ms);
    EXPECT_EQ(held(), planned("agg1"));
}

TEST_F(Resolving, AManagerWithAnotherFileReplacesWhatOverlaps) {
    miss("2001:db8::1");
    run(1ms);
    start_manager(0, {{"2001:db8::/48", "h15"}});
    run(10ms);
    EXPECT_THAT(prefixes(), ElementsAre("2001:db8::/48"));
}

TEST_F(Resolving, ARestartedHostIsServedBeforeItsPacketsGiveUp) {
    restart_host(0);
    miss("198.18.7.2");
    run(101ms);
    EXPECT_EQ(held(), planned());
}

TEST_F(Resolving, AnEarlierManagerTakesOverFromOneThatFallsSilent) {
    miss("198.18.7.2");
    start_manager(1);
    run(10ms);
    set_link("tor0", "agg0", false);
    run(10ms);
    EXPECT_EQ(held(), planned());
    seats[1].manager.reset();
    run(5200ms);
    EXPECT_EQ(held(), planned("agg0"));
}

TEST_F(Resolving, TheLastEventWinsUnderLoss) {
    loss_percent = 30;
    miss("198.18.7.2");
    for (int flap = 0; flap <= 100; ++flap) {
        set_link("tor0", "agg0", flap % 2 == 1);
        run(1ms);
    }
    run(2s);
    EXPECT_EQ(held(), planned("agg0"));
}

TEST_F(Resolving, AScanIsBoundedInRateAndMemoryAndEvictsNoAnswer) {
    miss("198.18.7.2");
    run(1ms);
    manager().close();
    seats[0].manager.reset();
    run(1ms);
    constexpr int scanned = 20'000;
    for (int index = 0; index < scanned; ++index) {
        Prefix address = prefix("2001:db8::");
        address.bytes[14] = index >> 8;
        address.bytes[15] = index;
        resolver().request({address, 60s, true}, now);
    }
    run(1s);
    EXPECT_EQ(resolver().counters().unanswered, scanned);
    EXPECT_EQ(hosts[0]->table.size(), Resolver::most_cached);
    EXPECT_EQ(held(), planned());

    start_manager();
    run(45us);  // The offer arrives after 50 µs.
    const std::uint64_t before = resolver().counters().asked;
    run(10us);
    EXPECT_EQ(resolver().counters().asked - before, Resolver::ask_burst);
    run(1s);
    EXPECT_THAT(prefixes(), ElementsAre("198.18.7.0/24", "::/0"));
}

TEST_F(Resolving, AMigrationSplitsWhatHostsHold) {
    miss("198.18.7.2");
    miss("198.18.0.2");
    run(1ms);
    manager().migrate(prefix("198.18.7.2"), node("h1"));
    manager().migrate(prefix("198.18.0.2"), node("h15"));
    run(1ms);
    EXPECT_THAT(prefixes(), ElementsAre("198.18.0.2", "198.18.7.2"));
    EXPECT_THAT(held("198.18.7.2"), IsEmpty());
    EXPECT_EQ(held("198.18.0.2"), planned());
    miss("198.18.7.1");
    run(1ms);
    EXPECT_EQ(held("198.18.7.0/31"), planned());
}

TEST(ListedIds, AreFollowedAsPlannedInEveryFamily) {
    for (const char* name : {"fattree:6", "vl2:4,4,3", "bcube:3,1", "hyperx:2,3,3", "jellyfish:10,3,3"}) {
        for (const bool to_hosts : {false, true}) {
            const Network network(fabric::generate(name));
            const XpathScheme scheme(network.topology, network.addresses, {.to_hosts = to_hosts});
            const Node source = network.topology.host(1);
            // Every ID of the block, and its neighbours outside, since a policy may list any.
            const fabric::Block block = fabric::to_block(scheme.plan().ids());
            std::vector<fabric::Address> ids(block.size() + 2);
            std::iota(ids.begin(), ids.end(), block.first - 1);
            std::map<fabric::Address, std::vector<Node>> followed;
            for (const auto& [id, nodes] : scheme.plan().follow(source, ids)) followed[id] = nodes;
            EXPECT_FALSE(followed.contains(ids.front()) || followed.contains(ids.back())) << name;

            const Node last = network.topology.node_count() - 1;
            const auto planned = scheme.plan().paths(source, to_hosts ? last : network.topology.endpoint_of(last));
            EXPECT_FALSE(planned.empty()) << name;
            for (const auto& [id, nodes] : planned) EXPECT_EQ(followed[id], nodes) << name;
        }
    }
}

TEST(PathMessages, MalformedAnswersAreRefused) {
    const PathAnswer answer{PathKind::xpath, PathAnswer::Verdict::live, prefix("198.18.3.0/24"), {{3, label_of(7)}}};
    const Bytes whole = encode(std::span(&answer, 1));
    EXPECT_EQ(whole, (Bytes{1, 0, 4, 198, 18, 3, 0, 24, 0, 1, 0, 0, 0, 3, 4, 0, 0, 0, 7}));
    EXPECT_EQ(decode_answers(whole), std::vector{answer});
    for (std::size_t size = 1; size < whole.size(); ++size)
        EXPECT_FALSE(decode_answers(std::span(whole).first(size))) << size;
    // The verdict, the address, a host bit, the length, the count, the weight, the label and the ID.
    for (const auto& [offset, value] :
         {std::pair{1, 2}, {1, 3}, {2, 5}, {6, 1}, {7, 33}, {9, 2}, {13, 0}, {14, 3}, {18, 0}}) {
        Bytes changed = whole;
        changed[offset] = value;
        EXPECT_FALSE(decode_answers(changed)) << offset;
    }
}

}  // namespace
}  // namespace sdd::manager
