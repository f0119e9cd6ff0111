#include "manager/outages.hpp"

namespace sdd::manager {

std::optional<Arc> Outages::cut_in(const Route& route) const {
    for (const Arc arc : route.arcs) {
        const auto [a, b] = topology_->link(link_of(arc));
        if (links_.contains(link_of(arc)) || switches_.contains(a) || switches_.contains(b)) return arc;
    }
    return {};
}

}  // namespace sdd::manager
