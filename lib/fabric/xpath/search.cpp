#include "fabric/xpath/search.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace sdd::fabric::xpath {

PathSearch::PathSearch(const Network& network)
    : network_(network),
      shared_node_(static_cast<Cost>(network.size()) * 64),
      shared_link_(shared_node_ * 1024),
      states_(2 * network.size()),
      destination_(static_cast<Relay>(network.size())) {
    // Each vertex has the arc to its twin, and then one for each neighbour.
    first_arc_.push_back(0);
    for (Vertex vertex = 0; vertex < states_.size(); ++vertex)
        first_arc_.push_back(first_arc_.back() + 1 + static_cast<std::uint32_t>(network.neighbours(vertex / 2).size()));
    for (Vertex vertex = 0; vertex < states_.size(); ++vertex) {
        const bool out = vertex % 2 == 1;
        arcs_.push_back({vertex ^ 1, first_arc_[vertex ^ 1], 0, !out, false});
        for (const Relay neighbour : network.neighbours(vertex / 2)) {
            const std::vector<Relay>& back = network.neighbours(neighbour);
            const auto place = static_cast<std::uint32_t>(std::ranges::lower_bound(back, vertex / 2) - back.begin());
            const Vertex to = 2 * neighbour + (out ? 0 : 1);
            arcs_.push_back({to, first_arc_[to] + 1 + place, 0, out, true});
        }
    }
}

std::vector<Walk> PathSearch::find(Relay source, Relay destination, unsigned count) {
    if (destination != destination_) aim_at(destination);
    for (unsigned path = 0; path < count; ++path) add_path(2 * source + 1, 2 * destination);
    for (const Vertex vertex : settled_) states_[vertex].potential = 0;
    settled_.clear();

    std::vector<Walk> paths(count);
    for (Walk& path : paths) path = take_path(source, destination);
    std::ranges::sort(paths,
                      [](const Walk& a, const Walk& b) { return a.size() != b.size() ? a.size() < b.size() : a < b; });
    paths.erase(std::unique(paths.begin(), paths.end()), paths.end());
    return paths;
}

void PathSearch::aim_at(Relay destination) {
    destination_ = destination;
    const std::vector<std::uint32_t> hops = network_.hops_from(destination);
    for (Vertex vertex = 0; vertex < states_.size(); ++vertex) states_[vertex].to_go = hops[vertex / 2];
}

/// Each further path over an arc costs more than the one before. Going backward refunds the last.
PathSearch::Cost PathSearch::cost_of(const Arc& arc) const {
    const Cost earlier = arc.forward ? arc.flow : -arc.flow - 1;
    const Cost cost = arc.link ? 1 + earlier * shared_link_ : earlier * shared_node_;
    return arc.forward ? cost : -cost;
}

/// Dijkstra's search in what the earlier paths left, which may reroute them.
void PathSearch::add_path(Vertex from, Vertex to) {
    ++search_;
    farther_.clear();
    heaped_ = 0;
    level_.assign(1, from);
    states_[from].distance = 0;
    states_[from].seen = search_;
    states_[from].settled = false;
    const std::size_t first_settled = settled_.size();
    for (Vertex vertex = take_nearest(); vertex != to; vertex = take_nearest()) {
        if (std::exchange(states_[vertex].settled, true)) continue;
        settled_.push_back(vertex);
        relax(vertex);
    }
    for (std::size_t index = first_settled; index < settled_.size(); ++index) {
        State& state = states_[settled_[index]];
        state.potential += states_[to].distance - state.distance;
    }
    for (Vertex vertex = to; vertex != from;) {
        Arc& arc = arcs_[states_[vertex].by];
        ++arc.flow;
        --arcs_[arc.reverse].flow;
        vertex = arcs_[arc.reverse].to;
    }
}

void PathSearch::relax(Vertex vertex) {
    const State& here = states_[vertex];
    const Cost base = here.distance - here.to_go - here.potential;
    // Links lead back from a relay only if a path passes it.
    const bool unused = vertex % 2 == 0 && arcs_[first_arc_[vertex]].flow == 0;
    const std::uint32_t end = unused ? first_arc_[vertex] + 1 : first_arc_[vertex + 1];
    steps_ += end - first_arc_[vertex] + 4;
    for (std::uint32_t index = first_arc_[vertex]; index < end; ++index) {
        const Arc& arc = arcs_[index];
        if (!arc.forward && arc.flow == 0) continue;
        State& there = states_[arc.to];
        const Cost distance = base + cost_of(arc) + there.to_go + there.potential;
        if (there.seen == search_ && there.distance <= distance) continue;
        there.distance = distance;
        there.seen = search_;
        there.by = index;
        there.settled = false;
        if (distance == here.distance)
            level_.push_back(arc.to);
        else
            farther_.emplace_back(distance, arc.to);
    }
}

PathSearch::Vertex PathSearch::take_nearest() {
    if (!level_.empty()) {
        const Vertex vertex = level_.back();
        level_.pop_back();
        return vertex;
    }
    while (heaped_ < farther_.size())
        std::push_heap(farther_.begin(), farther_.begin() + static_cast<std::ptrdiff_t>(++heaped_), std::greater{});
    std::ranges::pop_heap(farther_, std::greater{});
    const Vertex vertex = farther_.back().second;
    farther_.pop_back();
    --heaped_;
    steps_ += 8;
    return vertex;
}

/// Takes one path out of the flow. A least-cost flow has no cycle, so the path has none.
Walk PathSearch::take_path(Relay source, Relay destination) {
    Walk path{source};
    for (Vertex vertex = 2 * source + 1; vertex != 2 * destination;) {
        Arc* arc = &arcs_[first_arc_[vertex]];
        while (arc->flow <= 0) ++arc;
        --arc->flow;
        ++arcs_[arc->reverse].flow;
        vertex = arc->to;
        if (arc->link) path.push_back(vertex / 2);
    }
    return path;
}

}  // namespace sdd::fabric::xpath
