#include "fabric/arcs.hpp"

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric {

Node tail_of(const Topology& topology, Arc arc) {
    const Link link = topology.link(link_of(arc));
    return arc % 2 == 0 ? link.a : link.b;
}

Node head_of(const Topology& topology, Arc arc) {
    return tail_of(topology, arc ^ 1);
}

std::string arc_name(const Topology& topology, Arc arc) {
    return topology.name(tail_of(topology, arc)) + " -> " + topology.name(head_of(topology, arc));
}

Arc arc_between(const Topology& topology, Node from, Node to) {
    const std::optional<LinkId> link = topology.link_between(from, to);
    if (!link) refuse(fmt::format("no link joins {} and {}", topology.name(from), topology.name(to)));
    return 2 * *link + (from < to ? 0 : 1);
}

LinkId link_named(const Topology& topology, const std::string& a, const std::string& b) {
    return link_of(arc_between(topology, node_named(topology, a), node_named(topology, b)));
}

std::vector<Arc> arcs_along(const Topology& topology, std::span<const Node> nodes) {
    std::vector<Arc> arcs;
    arcs.reserve(nodes.size());
    for (std::size_t hop = 1; hop < nodes.size(); ++hop)
        arcs.push_back(arc_between(topology, nodes[hop - 1], nodes[hop]));
    return arcs;
}

}  // namespace sdd::fabric
