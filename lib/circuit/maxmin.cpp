// Max-min fair rates: no circuits, and a rate for each pair at which no port of the packet network is congested.
#include "circuit/rates.hpp"
#include "circuit/schedulers.hpp"

namespace sdd::circuit {
namespace {

class MaxMin final : public Scheduler {
public:
    Plan plan(const Fabric& fabric, const Demand& demand) override {
        check(fabric);
        if (fabric.packet_rate == Rate{}) {
            throw InputError{{.message = "maxmin shares out the packet network, so it needs a packet rate above zero"}};
        }
        const Pairs pairs{demand};
        PacketNetwork network{fabric, pairs};
        network.offer([&](PairIndex pair) { return network.rate_for_rest(pair, Duration::zero()); });
        return {.rates = network.rates()};
    }
};

}  // namespace

std::unique_ptr<Scheduler> make_maxmin() {
    return std::make_unique<MaxMin>();
}

}  // namespace sdd::circuit
