// Gives away what a plan leaves unused.
#include "circuit/durations.hpp"
#include "circuit/rates.hpp"

namespace sdd::circuit {

void fill(const Fabric& fabric, const Demand& demand, Plan& plan) {
    check(fabric, demand.hosts, plan);
    const Pairs pairs{demand};
    scale_to_period(fabric, plan.slots);

    PacketNetwork network{fabric, pairs};
    const std::vector<Plan::PairRate> others = network.adopt(plan.rates);
    network.offer([&](PairIndex) { return fabric.link; });
    plan.rates = network.rates();
    plan.rates.insert(plan.rates.end(), others.begin(), others.end());
}

}  // namespace sdd::circuit
