// A topology as a multi-rooted tree: each relay's level, and which way its ports lead. Immutable, so any thread may
// read it.
#pragma once

#include "fabric/topology.hpp"

namespace sdd::fabric::garden {

/// One end of a link, seen from the other.
struct Step {
    Port port = 0;  ///< Of the switch that is higher, or for a step that does not go down, of the one that takes it.
    Node node = 0;
};

class Tree {
public:
    /// `topology` must outlive the tree. A relay's level is its distance from the nearest of `roots`.
    Tree(const Topology& topology, std::vector<Node> roots);

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] std::span<const Node> roots() const { return std::span{order_}.first(root_count_); }
    /// All relays, level by level.
    [[nodiscard]] std::span<const Node> top_down() const { return order_; }
    [[nodiscard]] std::uint32_t level(Node relay) const { return places_[relay].level; }
    [[nodiscard]] std::uint32_t level_count() const { return level(order_.back()) + 1; }

    /// The upward and the horizontal ports.
    [[nodiscard]] std::span<const Step> onward(Node relay) const { return places_[relay].onward; }
    /// The ports that lead down to a host, ascending. A relay that is itself a destination has local_port() last.
    [[nodiscard]] std::span<const Step> down(Node relay) const { return places_[relay].down; }
    /// The switches that have `node` in down(), each with its port. The first gives `node` its first locator.
    [[nodiscard]] std::span<const Step> parents(Node node) const { return places_[node].parents; }

    /// The hosts, or the switches of a fabric that has none.
    [[nodiscard]] std::span<const Node> destinations() const { return destinations_; }
    /// The relays that hand packets to `destination`, each with its port: itself, if it relays.
    [[nodiscard]] std::vector<Step> seats(Node destination) const;
    /// The relays that some destination sits at, ascending.
    [[nodiscard]] std::span<const Node> edges() const { return edges_; }
    /// One past a relay's ports, for what it keeps.
    [[nodiscard]] Port local_port(Node relay) const { return static_cast<Port>(topology_->peers(relay).size()); }
    /// Whether `step`, from down(relay), ends at a destination.
    [[nodiscard]] bool delivers(Node relay, Step step) const {
        return step.node == relay || !topology_->relays(step.node);
    }

private:
    struct Place {
        std::uint32_t level = no_node;
        std::vector<Step> onward;
        std::vector<Step> down;
        std::vector<Step> parents;
    };

    void find_levels();
    void direct_ports(Node relay);

    const Topology* topology_;
    std::vector<Node> order_;
    std::size_t root_count_;
    std::vector<Place> places_;
    std::vector<Node> destinations_;
    std::vector<Node> edges_;
};

}  // namespace sdd::fabric::garden
