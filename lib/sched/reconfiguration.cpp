#include "sched/reconfiguration.hpp"

#include <algorithm>

namespace sdd {
namespace {

std::uint8_t events_that_change(Variable variable) {
    switch (variable) {
        case Variable::last_rx:
            return Watch::arrival;
        case Variable::sent_packets:
        case Variable::sent_bytes:
        case Variable::last_tx:
            return Watch::departure;
        default:
            return Watch::arrival | Watch::departure | (reads_head(variable) ? Watch::new_head : 0);
    }
}

}  // namespace

NodeGate::NodeGate(Gate compiled, NodeId node) : gate(std::move(compiled)) {
    std::vector<Inequality::Read> reads;
    gate.formula().list_reads(reads);
    std::ranges::sort(reads, {}, &Inequality::Read::queue);
    for (const Inequality::Read& read : reads) {
        if (watches.empty() || watches.back().source != read.queue) watches.push_back({read.queue, node});
        watches.back().events |= events_that_change(read.variable);
        if (read.variable == Variable::flows) counts_flows_of.push_back(read.queue);
    }
}

}  // namespace sdd
