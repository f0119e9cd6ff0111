#include "fabric/garden/tree.hpp"

#include <algorithm>
#include <ranges>

namespace sdd::fabric::garden {

Tree::Tree(const Topology& topology, std::vector<Node> roots)
    : topology_{&topology}, order_{std::move(roots)}, root_count_{order_.size()}, places_(topology.node_count()) {
    for (Node node = topology.host_count() == 0 ? 0 : topology.switch_count(); node < topology.node_count(); ++node)
        destinations_.push_back(node);
    find_levels();
    for (const Node relay : order_ | std::views::reverse) direct_ports(relay);

    // In the order of first locators, so that each node's first parent gives it its lowest.
    std::vector<Node> reached{order_.begin(), order_.begin() + static_cast<std::ptrdiff_t>(root_count_)};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const Node relay = reached[next];
        for (const Step step : down(relay)) {
            if (delivers(relay, step) && (edges_.empty() || edges_.back() != relay)) edges_.push_back(relay);
            if (step.node == relay) continue;
            if (topology.relays(step.node) && parents(step.node).empty()) reached.push_back(step.node);
            places_[step.node].parents.push_back({step.port, relay});
        }
    }
    std::ranges::sort(edges_);
}

void Tree::find_levels() {
    for (const Node root : order_) places_[root].level = 0;
    for (std::size_t next = 0; next < order_.size(); ++next) {
        for (const Node peer : topology_->relay_peers(order_[next])) {
            if (level(peer) != no_node) continue;
            places_[peer].level = level(order_[next]) + 1;
            order_.push_back(peer);
        }
    }
}

/// The relays below `relay` must have been done.
void Tree::direct_ports(Node relay) {
    Place& place = places_[relay];
    const std::span<const Node> peers = topology_->peers(relay);
    for (Port port = 0; port < peers.size(); ++port) {
        const Node peer = peers[port];
        if (topology_->relays(peer) && level(peer) <= place.level) {
            place.onward.push_back({port, peer});
        } else if (!topology_->relays(peer) || !down(peer).empty()) {
            place.down.push_back({port, peer});
        }
    }
    if (relay >= destinations_.front()) place.down.push_back({local_port(relay), relay});
}

std::vector<Step> Tree::seats(Node destination) const {
    if (topology_->relays(destination)) return {{local_port(destination), destination}};
    return places_[destination].parents;
}

}  // namespace sdd::fabric::garden
