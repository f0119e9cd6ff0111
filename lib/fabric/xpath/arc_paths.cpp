#include "fabric/xpath/arc_paths.hpp"

#include <numeric>

#include "policy/limits.hpp"

namespace sdd::fabric::xpath {

std::string route_name(const Topology& topology, const ArcPath& route) {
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

std::vector<ArcPath> routes_along(const Topology& topology, std::span<const Path> paths) {
    std::vector<ArcPath> routes;
    for (const Path& path : paths) routes.push_back({path.id, arcs_along(topology, path.nodes)});
    return routes;
}

}  // namespace sdd::fabric::xpath
