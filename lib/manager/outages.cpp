#include "manager/outages.hpp"

namespace sdd::manager {

bool Outages::is_up(fabric::LinkId link) const {
    const auto [a, b] = topology_->link(link);
    return !links_.contains(link) && !switches_.contains(a) && !switches_.contains(b);
}

std::optional<Arc> Outages::cut_in(std::span<const Arc> arcs) const {
    for (const Arc arc : arcs) {
        if (!is_up(link_of(arc))) return arc;
    }
    return {};
}

}  // namespace sdd::manager
