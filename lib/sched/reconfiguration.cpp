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

Interests::Interests(const Formula& formula, NodeId watcher) {
    std::vector<Inequality::Read> reads;
    formula.list_reads(reads);
    std::ranges::sort(reads, {}, &Inequality::Read::queue);
    for (const Inequality::Read& read : reads) {
        if (watches.empty() || watches.back().source != read.queue) watches.push_back({read.queue, watcher});
        watches.back().events |= events_that_change(read.variable);
        if (read.variable == Variable::flows) counts_flows_of.push_back(read.queue);
    }
}

}  // namespace sdd
