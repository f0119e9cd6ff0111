// A plan's paths as the links that they load. Pure functions.
#pragma once

#include <algorithm>

#include "fabric/addresses.hpp"
#include "fabric/arcs.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {

struct ArcPath {
    Address id = 0;
    std::vector<Arc> arcs;

    [[nodiscard]] bool crosses(Arc arc) const { return std::ranges::find(arcs, arc) != arcs.end(); }
};

/// "h0 tor0 agg0 tor1 h2"
std::string route_name(const Topology& topology, const ArcPath& route);

/// The smallest weights in the proportion of these amounts, or as near as a policy's limit allows.
std::vector<std::uint32_t> weights_for(const std::vector<std::uint64_t>& amounts);

std::vector<ArcPath> routes_along(const Topology& topology, std::span<const Path> paths);

/// None if one switch serves both ends.
inline std::vector<ArcPath> routes_between(const Plan& plan, Node source, Node destination) {
    return routes_along(plan.topology(), plan.paths(source, destination));
}

}  // namespace sdd::fabric::xpath
