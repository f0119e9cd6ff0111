#include "fabric/addresses.hpp"

#include <set>

#include <gmock/gmock.h>

#include "fabric/generators.hpp"
#include "fabric/plain_routes.hpp"
#include "refusal.hpp"

namespace sdd::fabric {
namespace {

TEST(Addresses, AreDistinctAndLeadBackToTheirHosts) {
    for (const char* text : {"fattree:4", "fattree:32", "bcube:4,2", "leafspine:2,2,255", "vl2:20,8,40"}) {
        const Topology topology = generate(text);
        const AddressPlan plan{topology};
        std::set<Address> all;
        for (Node node = 0; node < topology.node_count(); ++node) {
            for (Port port = 0; port < topology.peers(node).size(); ++port) {
                ASSERT_TRUE(plan.links().contains(plan.port(node, port))) << text;
                all.insert(plan.port(node, port));
            }
            if (!topology.is_host(node)) continue;
            all.insert(plan.host(node));
            ASSERT_EQ(plan.host_at(plan.host(node)), node) << text;
            ASSERT_TRUE(plan.hosts().contains(plan.host(node))) << text;
            ASSERT_TRUE(plan.rack(topology.endpoint_of(node)).contains(plan.host(node))) << text;
        }
        EXPECT_EQ(all.size(), topology.host_count() + 2 * topology.link_count()) << text;
        EXPECT_FALSE(plan.host_at(plan.hosts().first)) << text;
        EXPECT_FALSE(plan.host_at(plan.links().first)) << text;
    }
}

TEST(Addresses, AreEasyToReadWhereThereIsRoom) {
    const Topology topology = generate("fattree:4");
    EXPECT_EQ(to_string(Block{AddressPlan{topology}.host(topology.host(15))}), "198.18.7.2");
    const AddressPlan tight{topology, {.hosts = parse_block("10.1.0.0/27")}};
    EXPECT_EQ(to_string(Block{tight.host(topology.host(15))}), "10.1.0.30");
}

TEST(Addresses, RefuseBlocksThatCannotServe) {
    const Topology topology = generate("fattree:4");
    const auto refusal = [&](const char* hosts, const char* links) {
        return refusal_of([&] { AddressPlan{topology, {parse_block(hosts), parse_block(links)}}; });
    };
    EXPECT_THAT(refusal("10.1.0.0/28", "10.2.0.0/16"), testing::HasSubstr("32 addresses, which is a /27"));
    EXPECT_THAT(refusal("10.0.0.0/8", "10.2.0.0/16"), testing::HasSubstr("overlap"));
    EXPECT_THAT(refusal("10.1.0.1/16", "10.2.0.0/16"), testing::HasSubstr("did you mean 10.1.0.0/16?"));
    EXPECT_THAT(refusal("10.1.0.0/33", "10.2.0.0/16"), testing::HasSubstr("expected an IPv4 prefix"));
}

TEST(PlainRoutes, TakeEveryShortestPathAndNoOther) {
    const Topology topology = generate("fattree:4");
    const AddressPlan plan{topology};
    const std::vector<PlainRoute> routes = plain_routes(topology, plan, *topology.find("agg0"), true);
    ASSERT_EQ(routes.size(), 8U);
    EXPECT_THAT(routes[1].ports, testing::ElementsAre(1));
    EXPECT_THAT(routes[7].ports, testing::ElementsAre(2, 3));
    EXPECT_EQ(plain_routes(topology, plan, 0, false).size(), 2U);
}

}  // namespace
}  // namespace sdd::fabric
