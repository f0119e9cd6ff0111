// The directions of links, and the links that users name. Pure functions.
#pragma once

#include <span>
#include <vector>

#include "fabric/names.hpp"

namespace sdd::fabric {

/// One direction of a link: twice its number, and one more from its second end to its first.
using Arc = std::uint32_t;

constexpr LinkId link_of(Arc arc) {
    return arc / 2;
}

Node tail_of(const Topology& topology, Arc arc);
Node head_of(const Topology& topology, Arc arc);
/// "tor0 -> agg0"
std::string arc_name(const Topology& topology, Arc arc);

// These throw InputError.

Arc arc_between(const Topology& topology, Node from, Node to);
LinkId link_named(const Topology& topology, const std::string& a, const std::string& b);

/// The arcs from each node to the next.
std::vector<Arc> arcs_along(const Topology& topology, std::span<const Node> nodes);

}  // namespace sdd::fabric
