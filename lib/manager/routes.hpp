// A plan's paths as the links that they load, and the links that users name. Pure functions.
#pragma once

#include <algorithm>

#include "fabric/addresses.hpp"
#include "fabric/names.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::manager {

using fabric::host_named;
using fabric::Node;
using fabric::node_named;
using fabric::switch_named;
using fabric::Topology;

/// One direction of a link: twice its number, and one more from its second end to its first.
using Arc = std::uint32_t;

constexpr fabric::LinkId link_of(Arc arc) {
    return arc / 2;
}

Node tail_of(const Topology& topology, Arc arc);
Node head_of(const Topology& topology, Arc arc);
/// "tor0 -> agg0"
std::string arc_name(const Topology& topology, Arc arc);

// These throw InputError.

Arc arc_between(const Topology& topology, Node from, Node to);
fabric::LinkId link_named(const Topology& topology, const std::string& a, const std::string& b);

/// The arcs from each node to the next.
std::vector<Arc> arcs_along(const Topology& topology, std::span<const Node> nodes);

struct Route {
    fabric::Address id = 0;
    std::vector<Arc> arcs;

    [[nodiscard]] bool crosses(Arc arc) const { return std::ranges::find(arcs, arc) != arcs.end(); }
};

/// "h0 tor0 agg0 tor1 h2"
std::string route_name(const Topology& topology, const Route& route);

/// The smallest weights in the proportion of these amounts, or as near as a policy's limit allows.
std::vector<std::uint32_t> weights_for(const std::vector<std::uint64_t>& amounts);

std::vector<Route> routes_along(const Topology& topology, std::span<const fabric::xpath::Path> paths);

/// None if one switch serves both ends.
inline std::vector<Route> routes_between(const fabric::xpath::Plan& plan, Node source, Node destination) {
    return routes_along(plan.topology(), plan.paths(source, destination));
}

}  // namespace sdd::manager
