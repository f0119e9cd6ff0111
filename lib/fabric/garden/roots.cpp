#include "fabric/garden/roots.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include <fmt/core.h>
#include <boost/dynamic_bitset.hpp>

#include "core/refusal.hpp"

namespace sdd::fabric::garden {
namespace {

using Searches = std::uint64_t;  ///< A bit for each of the searches that run together.
using RootSet = boost::dynamic_bitset<>;

/// Each try to add roots forms a tree.
constexpr std::size_t most_root_tries = 64;

/// Searches breadth first from `count` switches at once, for up to `deepest` hops. Returns the first depth at which any
/// has found every host, and which have.
std::pair<std::uint32_t, Searches> lowest_trees(const Topology& topology, Node first, Node count,
                                                std::uint32_t deepest) {
    std::vector<Searches> seen(topology.relay_count());
    std::vector<Searches> arriving(topology.relay_count());
    std::vector<Node> reached;
    for (Node index = 0; index < count; ++index) {
        arriving[first + index] = Searches{1} << index;
        reached.push_back(first + index);
    }
    std::vector<std::pair<Node, Searches>> front;
    for (std::uint32_t depth = 0; depth <= deepest && !reached.empty(); ++depth) {
        front.clear();
        for (const Node node : reached) {
            seen[node] |= arriving[node];
            front.emplace_back(node, std::exchange(arriving[node], 0));
        }
        Searches complete = ~Searches{0};
        for (const Node endpoint : topology.endpoints()) {
            complete &= seen[endpoint];
            if (complete == 0) break;
        }
        if (complete != 0) return {depth, complete};

        reached.clear();
        for (const auto& [node, searches] : front) {
            for (const Node peer : topology.relay_peers(node)) {
                const Searches fresh = searches & ~seen[peer];
                if (fresh != 0 && arriving[peer] == 0) reached.push_back(peer);
                arriving[peer] |= fresh;
            }
        }
    }
    return {deepest, 0};
}

/// The sets of relays that horizontal links join, from the top down.
std::vector<std::vector<Node>> peer_groups(const Tree& tree) {
    std::vector<std::vector<Node>> groups;
    std::vector<bool> taken(tree.topology().relay_count());
    for (const Node first : tree.top_down()) {
        if (taken[first]) continue;
        taken[first] = true;
        std::vector<Node>& group = groups.emplace_back(1, first);
        for (std::size_t next = 0; next < group.size(); ++next) {
            for (const Step step : tree.onward(group[next])) {
                if (taken[step.node]) continue;
                taken[step.node] = true;
                group.push_back(step.node);
            }
        }
    }
    return groups;
}

/// Roots that are joined to each other strand nobody. To the largest such group, adds the others that do no harm.
Tree with_fewer_roots(const Tree& whole) {
    std::vector<std::vector<Node>> groups = peer_groups(whole);
    std::erase_if(groups, [&](const std::vector<Node>& group) { return whole.level(group.front()) != 0; });
    std::ranges::stable_sort(groups, std::greater{}, &std::vector<Node>::size);
    std::ranges::sort(groups.front());

    Tree tree{whole.topology(), groups.front()};
    for (std::size_t index = 1; index < std::min(groups.size(), most_root_tries); ++index) {
        std::vector<Node> roots = groups[index];
        roots.insert(roots.end(), tree.roots().begin(), tree.roots().end());
        std::ranges::sort(roots);
        if (Tree wider{whole.topology(), std::move(roots)}; !stranded_pair(wider)) tree = std::move(wider);
    }
    return tree;
}

}  // namespace

std::vector<Node> central_switches(const Topology& topology) {
    constexpr Node at_once = 64;
    const Node candidates = topology.switch_count() > 0 ? topology.switch_count() : topology.relay_count();
    std::vector<Node> roots;
    std::uint32_t least = topology.relay_count();
    for (Node first = 0; first < candidates; first += at_once) {
        auto [depth, found] = lowest_trees(topology, first, std::min(at_once, candidates - first), least);
        if (depth < std::exchange(least, depth)) roots.clear();
        for (; found != 0; found &= found - 1) roots.push_back(first + static_cast<Node>(std::countr_zero(found)));
    }
    return roots;
}

std::optional<std::pair<Node, Node>> stranded_pair(const Tree& tree) {
    // Whoever can reach a knee can reach the roots above it, so it is enough to compare sets of roots.
    const std::size_t roots = tree.roots().size();
    std::vector<RootSet> above(tree.topology().relay_count(), RootSet{roots});
    for (std::size_t index = 0; index < roots; ++index) above[tree.roots()[index]].set(index);
    for (const Node relay : tree.top_down())
        for (const Step parent : tree.parents(relay)) above[relay] |= above[parent.node];

    std::vector<RootSet> reachable = above;
    for (const std::vector<Node>& group : peer_groups(tree)) {
        RootSet all{roots};
        for (const Node relay : group) {
            all |= above[relay];
            for (const Step step : tree.onward(relay)) all |= reachable[step.node];
        }
        for (const Node relay : group) reachable[relay] = all;
    }

    std::map<RootSet, Node> sources;
    std::map<RootSet, Node> targets;
    for (const Node edge : tree.edges()) {
        sources.try_emplace(reachable[edge], edge);
        targets.try_emplace(above[edge], edge);
    }
    for (const auto& [ways_up, source] : sources)
        for (const auto& [ways_down, target] : targets)
            if (!ways_up.intersects(ways_down)) return std::pair{source, target};
    return std::nullopt;
}

Tree form_tree(const Topology& topology, std::vector<Node> roots) {
    const bool given = !roots.empty();
    Tree tree{topology, given ? std::move(roots) : central_switches(topology)};
    const auto stranded = stranded_pair(tree);
    if (!stranded) return tree;
    if (!given) return with_fewer_roots(tree);
    refuse(fmt::format("with these roots, no path from `{}` to `{}` goes up or across and then down; name fewer roots",
                       topology.name(stranded->first), topology.name(stranded->second)));
}

}  // namespace sdd::fabric::garden
