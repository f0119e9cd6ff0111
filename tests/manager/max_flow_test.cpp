// The linear program behind provisioning, on routes that cross as no generated plan's do.
#include "allot/max_flow.hpp"

#include <gmock/gmock.h>

#include "fabric/generators.hpp"

namespace sdd::allot {
namespace {

using testing::ElementsAre;

TEST(MaxFlow, BeatsTheWidestRouteAndNamesTheCut) {
    const Topology topology = fabric::generate("fattree:4", Rate{300});
    Ledger ledger(topology, 0);
    ledger.add(Arc{2}, 100);
    ledger.add(Arc{3}, 100);
    const MaxFlow flow = max_flow(ledger, std::vector<Route>{{1, {0, 1}}, {2, {0, 2}}, {3, {3, 1}}});
    EXPECT_THAT(flow.shares, ElementsAre(100, 200, 200));
    EXPECT_THAT(flow.cut, testing::AnyOf(ElementsAre(0, 3), ElementsAre(1, 2)));
}

TEST(MaxFlow, SharesMayBeFractionsOfALink) {
    const Topology topology = fabric::generate("fattree:4", Rate{300});
    const MaxFlow flow = max_flow(Ledger(topology, 0), std::vector<Route>{{1, {0, 1}}, {2, {1, 2}}, {3, {2, 0}}});
    EXPECT_THAT(flow.shares, ElementsAre(150, 150, 150));
    EXPECT_THAT(flow.cut, ElementsAre(0, 1, 2));
}

}  // namespace
}  // namespace sdd::allot
