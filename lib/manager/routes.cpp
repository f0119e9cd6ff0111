#include "manager/routes.hpp"

#include <numeric>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "policy/limits.hpp"

namespace sdd::manager {

Node tail_of(const Topology& topology, Arc arc) {
    const fabric::Link link = topology.link(link_of(arc));
    return arc % 2 == 0 ? link.a : link.b;
}

Node head_of(const Topology& topology, Arc arc) {
    return tail_of(topology, arc ^ 1);
}

std::string arc_name(const Topology& topology, Arc arc) {
    return topology.name(tail_of(topology, arc)) + " -> " + topology.name(head_of(topology, arc));
}

Arc arc_between(const Topology& topology, Node from, Node to) {
    const std::optional<fabric::LinkId> link = topology.link_between(from, to);
    if (!link) refuse(fmt::format("no link joins {} and {}", topology.name(from), topology.name(to)));
    return 2 * *link + (from < to ? 0 : 1);
}

fabric::LinkId link_named(const Topology& topology, const std::string& a, const std::string& b) {
    return link_of(arc_between(topology, node_named(topology, a), node_named(topology, b)));
}

std::string route_name(const Topology& topology, const Route& route) {
    std::string text = topology.name(tail_of(topology, route.arcs.front()));
    for (const Arc arc : route.arcs) text += " " + topology.name(head_of(topology, arc));
    return text;
}

std::vector<std::uint32_t> weights_for(const std::vector<std::uint64_t>& amounts) {
    std::uint64_t unit = 0;
    for (const std::uint64_t amount : amounts) unit = std::gcd(unit, amount);
    unit = std::max(unit, (std::ranges::max(amounts) - 1) / limits::weight + 1);
    std::vector<std::uint32_t> weights;
    weights.reserve(amounts.size());
    for (const std::uint64_t amount : amounts) weights.push_back(std::max<std::uint64_t>(amount / unit, 1));
    return weights;
}

std::vector<Arc> arcs_along(const Topology& topology, std::span<const Node> nodes) {
    std::vector<Arc> arcs;
    arcs.reserve(nodes.size());
    for (std::size_t hop = 1; hop < nodes.size(); ++hop)
        arcs.push_back(arc_between(topology, nodes[hop - 1], nodes[hop]));
    return arcs;
}

std::vector<Route> routes_along(const Topology& topology, std::span<const fabric::xpath::Path> paths) {
    std::vector<Route> routes;
    for (const fabric::xpath::Path& path : paths) routes.push_back({path.id, arcs_along(topology, path.nodes)});
    return routes;
}

}  // namespace sdd::manager
