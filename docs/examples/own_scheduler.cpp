// Usage: own_scheduler FILE
//
// `sdd-controller run` with a scheduler of its own: one slot in each period, in which the largest demands come first.
#include <algorithm>
#include <iostream>

#include <sdd/circuit.hpp>

namespace circuit = sdd::circuit;

class LargestFirst : public circuit::Scheduler {
public:
    circuit::Plan plan(const circuit::Fabric& fabric, const circuit::Demand& demand) override {
        std::vector<circuit::Demand::Pair> pairs = demand.pairs;
        std::ranges::stable_sort(pairs, std::greater{}, &circuit::Demand::Pair::bytes);

        circuit::Plan::Slot slot{.duration = fabric.period - fabric.reconfig};
        std::vector<bool> sending(demand.hosts);
        std::vector<bool> receiving(demand.hosts);
        for (const circuit::Demand::Pair& pair : pairs) {
            if (sending[pair.source] || receiving[pair.destination]) continue;
            sending[pair.source] = receiving[pair.destination] = true;
            slot.circuits.push_back({pair.source, pair.destination});
        }
        return {.slots = {slot}};
    }
};

int main(int argc, char** argv) try {
    if (argc != 2) throw sdd::Error("usage: own_scheduler FILE");
    LargestFirst scheduler;
    circuit::run_controller(argv[1], scheduler);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
