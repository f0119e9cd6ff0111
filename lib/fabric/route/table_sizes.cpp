#include "fabric/route/table_sizes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::route {
namespace {

constexpr double planck_trees = 4;
constexpr std::uint64_t most_visits = 4'000'000'000;

/// By relay.
std::vector<double> shortest_paths_from(const Topology& topology, Node origin) {
    std::vector<double> counts(topology.relay_count());
    std::vector<std::uint32_t> depths(topology.relay_count());
    std::vector<Node> reached{origin};
    counts[origin] = 1;
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const Node node = reached[next];
        for (const Node peer : topology.relay_peers(node)) {
            if (counts[peer] == 0) depths[reached.emplace_back(peer)] = depths[node] + 1;
            if (depths[peer] == depths[node] + 1) counts[peer] += counts[node];
        }
    }
    return counts;
}

}  // namespace

TableSizes measure_tables(const Rules& rules) {
    const Topology& topology = rules.codec().topology();
    TableSizes sizes;
    for (Node relay = 0; relay < topology.relay_count(); ++relay) {
        const std::vector<Rule> table = rules.of(relay);
        sizes.fullest = std::max<std::uint64_t>(sizes.fullest, table.size());
        if (table.size() <= sizes.leaf || !std::ranges::binary_search(topology.endpoints(), relay)) continue;
        sizes.leaf = table.size();
        sizes.leaf_to_switches = std::ranges::count_if(
            table, [&](const Rule& rule) { return rule.port < topology.relay_peers(relay).size(); });
    }
    return sizes;
}

Rivals count_rivals(const Topology& topology) {
    if (topology.endpoints().size() * std::uint64_t{topology.trunk_count()} > most_visits) {
        refuse(fmt::format("{} racks times {} links are too many to count the paths of; the limit is {}",
                           topology.endpoints().size(), topology.trunk_count(), most_visits));
    }
    Rivals rivals{.conga = !topology.hosts_relay()};
    for (LinkId id = 0; id < topology.trunk_count(); ++id)
        rivals.conga &= topology.level(topology.link(id).a) + topology.level(topology.link(id).b) == 3;
    for (const Node from : topology.endpoints()) {
        const std::vector<double> counts = shortest_paths_from(topology, from);
        double all = 0;
        double few = 0;
        for (const Node to : topology.endpoints()) {
            if (to == from) continue;
            all += counts[to];
            few += std::min(counts[to], planck_trees);
        }
        rivals.paths += all;
        rivals.traditional = std::max(rivals.traditional, all);
        rivals.planck = std::max(rivals.planck, few);
    }
    return rivals;
}

}  // namespace sdd::fabric::route
