#include "fabric/repac/balance.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::repac {

Scales::Scales(const Switches& switches, const Demand& demand) : switches_{&switches}, demand_{&demand} {
    const Topology& topology = switches.topology();
    std::map<Node, std::vector<Node>> sources;
    for (const Flow& flow : demand.flows) {
        const Ends ends = flow.ends(topology);
        if (!switches.walk({flow.key}, ends).delivered) {
            refuse(fmt::format("`{}` cannot get from {} to {} by a shortest path", flow.name,
                               topology.name(flow.source), topology.name(flow.destination)));
        }
        sources[ends.to].push_back(ends.from);
    }
    std::vector<bool> usable(2 * std::size_t{topology.trunk_count()});
    for (auto& [to, open] : sources) {
        std::vector<bool> seen(topology.relay_count());
        while (!open.empty()) {
            const Node at = open.back();
            open.pop_back();
            if (seen[at]) continue;
            seen[at] = true;
            for (const Port port : switches.live_group(at, to)) {
                open.push_back(topology.peers(at)[port]);
                usable[2 * topology.links(at)[port] + (at < open.back() ? 0 : 1)] = true;
            }
        }
    }
    for (Arc arc = 0; arc < usable.size(); ++arc)
        if (usable[arc]) usable_.push_back(arc);
}

Balance Scales::weigh(const Placement& placement) const {
    if (usable_.empty()) return {};
    const Topology& topology = switches_->topology();
    std::vector<double> rates(usable_.back() + 1);
    for (std::size_t index = 0; index < placement.size(); ++index) {
        const Flow& flow = demand_->flows[index];
        for (const Arc arc : switches_->walk({placement[index]}, flow.ends(topology)).arcs)
            rates[arc] += static_cast<double>(flow.rate.bits_per_second);
    }
    const auto load = [&](Arc arc) {
        return rates[arc] / static_cast<double>(topology.capacity(link_of(arc)).bits_per_second);
    };
    const auto count = static_cast<double>(usable_.size());
    double busiest = 0;
    double sum = 0;
    for (const Arc arc : usable_) {
        busiest = std::max(busiest, load(arc));
        sum += load(arc);
    }
    const double mean = sum / count;
    double squares = 0;
    for (const Arc arc : usable_) squares += (load(arc) - mean) * (load(arc) - mean);
    return {busiest, mean / busiest, std::sqrt(squares / count) / mean};
}

Balance Scales::weigh_random(unsigned draws, Random& random) const {
    constexpr PortRange ephemeral{32768, 60999};  // Linux's
    Balance mean{0, 0, 0};
    for (unsigned draw = 0; draw < draws; ++draw) {
        Placement placement;
        for (const Flow& flow : demand_->flows) {
            FlowKey& key = placement.emplace_back(flow.key);
            if (key.sport == 0) key.sport = ephemeral.first + random() % (ephemeral.last - ephemeral.first + 1);
        }
        const Balance one = weigh(placement);
        mean.busiest += one.busiest / draws;
        mean.utilisation += one.utilisation / draws;
        mean.imbalance += one.imbalance / draws;
    }
    return mean;
}

}  // namespace sdd::fabric::repac
