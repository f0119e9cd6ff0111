#include "fabric/outages.hpp"

namespace sdd::fabric {

bool Outages::is_up(LinkId link) const {
    const auto [a, b] = topology_->link(link);
    return !links_.contains(link) && !switches_.contains(a) && !switches_.contains(b);
}

std::optional<Arc> Outages::cut_in(std::span<const Arc> arcs) const {
    for (const Arc arc : arcs) {
        if (!is_up(link_of(arc))) return arc;
    }
    return {};
}

Outages parse_outages(const Topology& topology, std::span<const std::string> names) {
    Outages outages{topology};
    for (const std::string& name : names) {
        if (name.find(',') == std::string::npos || topology.find(name)) {
            outages.set_switch(switch_named(topology, name), false);
            continue;
        }
        const auto [first, second] = split_pair(topology, name);
        const Node a = switch_named(topology, first);
        const Node b = switch_named(topology, second);
        outages.set_link(link_of(arc_between(topology, a, b)), false);
    }
    return outages;
}

}  // namespace sdd::fabric
