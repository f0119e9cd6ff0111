// Desired paths in any graph: a least-cost flow, in which sharing a link costs more than sharing a node, and that more
// than any detour. So the paths are as disjoint as the graph allows, and then as short. One thread for each object.
#pragma once

#include "fabric/xpath/network.hpp"

namespace sdd::fabric::xpath {

class PathSearch {
public:
    explicit PathSearch(const Network& network);

    /// Up to `count` different loop-free paths, shortest first. Quickest if the destination seldom changes.
    std::vector<Walk> find(Relay source, Relay destination, unsigned count);

    /// The arcs looked at so far, which measures the time in a way that is the same on every machine.
    [[nodiscard]] std::uint64_t steps() const { return steps_; }

private:
    using Cost = std::int64_t;
    /// A relay is two vertices, so that passing it can have a cost: 2r takes its links in, and 2r + 1 sends them out.
    using Vertex = std::uint32_t;

    struct Arc {
        Vertex to = 0;
        std::uint32_t reverse = 0;
        std::int32_t flow = 0;  ///< Of a backward arc, minus that of its forward arc.
        bool forward = false;
        bool link = false;
    };

    struct State {
        Cost to_go = 0;      ///< Hops to the destination, which steer the search.
        Cost potential = 0;  ///< What the earlier paths of this pair add to that, so that no arc's cost is negative.
        Cost distance = 0;
        std::uint64_t seen = 0;  ///< The last search that reached it.
        std::uint32_t by = 0;    ///< The arc that did.
        bool settled = false;
    };

    void aim_at(Relay destination);
    [[nodiscard]] Cost cost_of(const Arc& arc) const;
    void add_path(Vertex from, Vertex to);
    void relax(Vertex vertex);
    Vertex take_nearest();
    Walk take_path(Relay source, Relay destination);

    const Network& network_;
    Cost shared_node_;
    Cost shared_link_;
    std::vector<std::uint32_t> first_arc_;
    std::vector<Arc> arcs_;
    std::vector<State> states_;
    Relay destination_;
    std::uint64_t search_ = 0;
    std::uint64_t steps_ = 0;
    std::vector<Vertex> settled_;                   ///< By all searches of this pair.
    std::vector<Vertex> level_;                     ///< As near as the last one settled, so they need no heap.
    std::vector<std::pair<Cost, Vertex>> farther_;  ///< A heap as far as `heaped_`; most searches never need the rest.
    std::size_t heaped_ = 0;
};

}  // namespace sdd::fabric::xpath
