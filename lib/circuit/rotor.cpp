// A rotor: in turn, every host is joined to the one 1, 2, 3... places after it, whatever the demand.
#include "circuit/durations.hpp"
#include "circuit/rates.hpp"
#include "circuit/schedulers.hpp"

namespace sdd::circuit {
namespace {

/// A whole round, if that leaves at least half of the period for data. Otherwise the next period goes on with it.
std::size_t turns_in_period(const Fabric& fabric, std::uint32_t hosts) {
    const std::size_t round = std::max(hosts, 1U) - 1;
    const bool fits = round <= slots_in_period(fabric, std::max(least_slot(fabric), fabric.reconfig));
    return fits ? round : std::min(round, equal_slots(fabric));
}

class Rotor final : public Scheduler {
public:
    Plan plan(const Fabric& fabric, const Demand& demand) override {
        check(fabric);
        const Pairs pairs{demand};
        const std::uint32_t hosts = demand.hosts;

        // Slots last in proportion to the sum of their pairs' weights, with or without demand.
        std::vector<std::int64_t> weights(hosts, hosts);
        for (const Demand::Pair& pair : demand.pairs) {
            weights[(pair.destination + hosts - pair.source) % hosts] += pair.weight - 1;
        }
        Plan plan;
        plan.slots.resize(turns_in_period(fabric, hosts));
        if (plan.slots.size() + 1 >= hosts) shift_ = 0;
        for (Plan::Slot& slot : plan.slots) {
            shift_ = shift_ % (hosts - 1) + 1;
            slot.duration = Duration{weights[shift_]};
            for (std::uint32_t source = 0; source < hosts; ++source) {
                slot.circuits.push_back({source, (source + shift_) % hosts});
            }
        }
        scale_to_period(fabric, plan.slots);
        choose_paths(fabric, plan);

        const Times held = pairs.held_in(plan.slots);
        PacketNetwork network{fabric, pairs};
        network.offer([&](PairIndex pair) { return network.rate_for_rest(pair, held[pair]); });
        plan.rates = network.rates();
        return plan;
    }

private:
    std::uint32_t shift_ = 0;  ///< Of the last slot.
};

}  // namespace

std::unique_ptr<Scheduler> make_rotor() {
    return std::make_unique<Rotor>();
}

}  // namespace sdd::circuit
