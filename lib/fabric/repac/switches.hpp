// A fabric of modelled ECMP switches, through which a packet can be walked. It knows nothing of pathmaps, so it can
// judge them. It caches routes, so one thread owns it.
#pragma once

#include <unordered_map>

#include "fabric/outages.hpp"
#include "fabric/repac/hash.hpp"

namespace sdd::fabric::repac {

/// Two of Topology::endpoints().
struct Ends {
    Node from = 0;
    Node to = 0;
    auto operator<=>(const Ends&) const = default;
};

struct Walk {
    std::vector<Arc> arcs;
    std::vector<std::uint32_t> choices;  ///< The next hop's number, wherever the group has several.
    bool delivered = false;
};

class Switches {
public:
    /// Each level gets a CRC-32 of its own, since levels that hash alike would make the same choices. `topology` must
    /// outlive this.
    explicit Switches(const Topology& topology);

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] Hashing& hashing(Node relay) { return hashing_[relay]; }
    [[nodiscard]] const Hashing& hashing(Node relay) const { return hashing_[relay]; }

    /// Routing has seen these failures: a next hop is down if no shortest path of the whole fabric is left through it.
    void set_down(Outages outages);

    /// The ports of `at` that start a shortest path to `to` in the whole fabric, ascending.
    [[nodiscard]] std::vector<Port> group(Node at, Node to) const;
    /// Those of them that are up.
    [[nodiscard]] std::vector<Port> live_group(Node at, Node to) const;
    /// The relays of all shortest paths, by how many steps they are from the start, without the last.
    [[nodiscard]] std::vector<std::vector<Node>> stages(Ends ends) const;
    /// Forwards one packet as the switches would, decrementing its TTL.
    [[nodiscard]] Walk walk(Header header, Ends ends) const;

    /// The first endpoint, and the one to which it has the most paths.
    [[nodiscard]] Ends richest_pair() const;
    /// The most decrements of a TTL between two hosts. In a vast irregular fabric it is an upper bound.
    [[nodiscard]] std::uint32_t most_routers() const;

private:
    struct Routes {
        std::vector<std::uint32_t> distance;
        std::vector<Node> nearest_first;
        std::vector<bool> reaches;
    };

    /// Valid until the next call.
    [[nodiscard]] const Routes& routes_to(Node to) const;
    [[nodiscard]] bool is_live(const Routes& routes, Node at, Port port) const;

    const Topology* topology_;
    std::vector<Hashing> hashing_;
    Outages outages_;
    mutable std::unordered_map<Node, Routes> routes_;
};

}  // namespace sdd::fabric::repac
