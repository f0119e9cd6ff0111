// Locators and source routes from the manager to the hosts, in virtual time.
#include <fmt/format.h>

#include "manager/garden_scheme.hpp"
#include "manager/route_scheme.hpp"
#include "manager/xpath_scheme.hpp"
#include "policy/path_label.hpp"
#include "tests/manager/managed_fabric.hpp"

namespace sdd::manager {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;

class AnyScheme : public ManagedFabric {
protected:
    using ManagedFabric::ManagedFabric;

    /// Starts the manager, and has the first host ask for the second.
    void serve(const Scheme& served, const Selection& selection = {}) {
        scheme = &served;
        start_manager(served, selection);
        run(10ms);
        miss(to_string(target()), true, via());
        run(1ms);
    }

    Via via() { return static_cast<Via>(scheme->kind()); }
    Prefix target() { return manager().directory().address_of(node(names[1])); }
    std::vector<WeightedPath> held() { return hosts[0]->others[via()].at(target()); }

    /// Where the labels that the first host holds take a packet from this place.
    std::vector<std::string> walks(const std::string& place = "h0") {
        std::vector<Bytes> labels;
        for (const WeightedPath& path : held()) labels.push_back(sdd::label_of(path));
        std::vector<std::string> texts;
        for (const Way& way : scheme->follow(node(place), labels))
            texts.push_back(route_name(network.topology, {.arcs = way.arcs}));
        EXPECT_EQ(texts.size(), labels.size());
        return texts;
    }

    const Scheme* scheme = nullptr;
};

class Locators : public AnyScheme {
protected:
    GardenScheme garden{network.topology};
};

TEST_F(Locators, FixedIsTheFirstThatIsLive) {
    serve(garden, {Selection::Rule::fixed});
    EXPECT_THAT(walks(), ElementsAre("h0 tor0 agg0 core0 agg6 tor7 h15"));
    const Time cut = now;
    set_link("core0", "agg6", false);
    run(1ms);
    EXPECT_THAT(walks(), ElementsAre("h0 tor0 agg0 core1 agg6 tor7 h15"));
    EXPECT_EQ(hosts[0]->updated - cut, 10us);
    set_link("tor7", "h15", false);
    run(1ms);
    EXPECT_THAT(held(), IsEmpty());
}

TEST_F(Locators, AChoiceByTrafficStaysUntilItsPathFails) {
    serve(garden, {Selection::Rule::traffic});
    manager().set_switch(node("core0"), false);
    run(1ms);
    const std::vector<std::string> second = walks();
    EXPECT_THAT(second, ElementsAre(Not(HasSubstr("core0"))));
    manager().set_switch(node("core0"), true);
    miss("198.18.7.2", false, Via::garden);
    run(1ms);
    EXPECT_EQ(walks(), second);
}

TEST_F(Locators, AMoveHoldsWhileItsPathIsLive) {
    serve(garden, {Selection::Rule::fixed});
    EXPECT_TRUE(manager().move(node("h0"), target(), {node("core3")}));
    EXPECT_FALSE(manager().move(node("h0"), target(), {node("core3")}));
    for (const auto& [up, core] : {std::pair{true, "core3"}, {false, "core0"}, {true, "core3"}}) {
        manager().set_switch(node("core3"), up);
        run(1ms);
        EXPECT_THAT(walks(), ElementsAre(HasSubstr(core)));
    }
    EXPECT_THROW(manager().move(node("h0"), target(), {node("core3"), node("agg0")}), InputError);
    EXPECT_THROW(manager().move(node("h1"), target(), {node("core3")}), InputError);
    EXPECT_TRUE(manager().move(node("h0"), target(), {}));
    run(1ms);
    EXPECT_THAT(walks(), ElementsAre(HasSubstr("core0")));
}

TEST_F(Locators, FollowAnAddressAndAHostThatMigrate) {
    serve(garden);
    EXPECT_THAT(walks(), SizeIs(4));
    manager().replug(node("h15"), node("h5"));
    run(1ms);
    EXPECT_THAT(walks(), AllOf(SizeIs(4), Each(EndsWith(" h5"))));
    // The sender too, after which both are in one pod.
    manager().replug(node("h0"), node("h7"));
    run(1ms);
    EXPECT_THAT(walks("h7"), ElementsAre("h7 tor3 agg2 tor2 h5", "h7 tor3 agg3 tor2 h5"));
    manager().migrate(target(), node("h6"));
    run(1ms);
    EXPECT_THAT(walks("h7"), ElementsAre("h7 tor3 h6"));
    manager().migrate(target(), node("h0"));
    run(1ms);
    EXPECT_THAT(held(), IsEmpty());
}

TEST_F(Locators, TwoKindsHaveAManagerEachAndListedPathsAreWithdrawn) {
    const XpathScheme xpath(network.topology, network.addresses, {});
    serve(garden);
    start_manager(xpath, {}, 1);
    const std::vector<WeightedPath> locators = held();
    const PathId id{xpath.plan().paths(node("h0"), node("h15")).front().id};
    const auto mac = [&](int index) { return fmt::format("{:02x}", fmt::join(sdd::label_of(locators[index]), ":")); };
    hosts[0]->replace(fmt::format("path tcp via garden {}, {}\npath udp via xpath {}", mac(0), mac(1),
                                  to_string(fabric::Block{static_cast<fabric::Address>(id)})));
    miss("198.18.7.2");
    run(101ms);
    manager().set_switch(node("core0"), false);
    seats[1].manager->set_switch(node("tor7"), false);
    EXPECT_THAT(hosts[0]->table.at(prefix("198.18.7.0/24")), SizeIs(4));
    run(1ms);
    EXPECT_THAT(held(), SizeIs(3));
    EXPECT_THAT(hosts[0]->withdrawn, ElementsAre(id, locators[0].id));
}

class SourceRoutes : public AnyScheme, public testing::WithParamInterface<const char*> {
protected:
    SourceRoutes() : AnyScheme("leafspine:3,2,1", {"h0", "h2"}) {}

    RouteScheme routes{network.topology, {.encoding = fabric::route::parse_encoding(GetParam()), .hops = 5}};
};

TEST_P(SourceRoutes, TwoFailuresGiveADetourAndARepairEndsIt) {
    serve(routes);
    const std::vector<std::string> before = walks();
    EXPECT_THAT(before, testing::UnorderedElementsAre("h0 leaf0 spine0 leaf2 h2", "h0 leaf0 spine1 leaf2 h2"));
    set_link("leaf0", "spine1", false);
    run(1ms);
    EXPECT_THAT(walks(), ElementsAre("h0 leaf0 spine0 leaf2 h2"));
    set_link("spine0", "leaf2", false);
    run(1ms);
    EXPECT_THAT(walks(), ElementsAre("h0 leaf0 spine0 leaf1 spine1 leaf2 h2"));
    manager().set_switch(node("leaf1"), false);
    run(1ms);
    EXPECT_THAT(held(), IsEmpty());
    set_link("leaf0", "spine1", true);
    set_link("spine0", "leaf2", true);
    run(1ms);
    EXPECT_EQ(walks(), before);
}

INSTANTIATE_TEST_SUITE_P(Encodings, SourceRoutes, testing::Values("ttl", "pointer", "ids", "mpls"));

}  // namespace
}  // namespace sdd::manager
