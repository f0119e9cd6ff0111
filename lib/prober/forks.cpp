#include "prober/forks.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace sdd::prober {
namespace {

using fabric::Node;
using fabric::Topology;

constexpr std::size_t sampled_destinations = 16;

/// In links between relays, from the nearest of `nodes`.
std::vector<std::uint32_t> distances_from(const Topology& topology, std::vector<Node> nodes) {
    std::vector<std::uint32_t> distances(topology.relay_count(), UINT32_MAX);
    for (const Node node : nodes) distances[node] = 0;
    for (std::size_t next = 0; next < nodes.size(); ++next) {
        const Node node = nodes[next];
        for (const Node peer : topology.relay_peers(node)) {
            if (distances[peer] != UINT32_MAX) continue;
            distances[peer] = distances[node] + 1;
            nodes.push_back(peer);
        }
    }
    return distances;
}

/// Where the paths of a host begin and end: at itself if it relays, or else at each of its switches.
std::vector<Node> doors_of(const Topology& topology, Node node) {
    if (topology.relays(node)) return {node};
    return {topology.peers(node).begin(), topology.peers(node).end()};
}

/// Raises `forks`, which has a place for each relay of a path, to those of the paths to `destination`.
void follow_paths(const Topology& topology, std::span<const Node> ends, Node destination,
                  std::vector<std::uint32_t>& forks) {
    const std::vector<std::uint32_t> distances = distances_from(topology, doors_of(topology, destination));
    std::set<Node> reached;
    for (std::size_t place = 0; place < forks.size(); ++place) {
        const auto step = [&](std::span<const Node> candidates) {
            std::uint32_t choices = 0;
            for (const Node candidate : candidates) {
                if (distances[candidate] != forks.size() - 1 - place) continue;
                reached.insert(candidate);
                ++choices;
            }
            forks[place] = std::max(forks[place], choices);
        };
        for (const Node node : std::exchange(reached, {})) step(topology.relay_peers(node));
        if (place > 0) continue;
        for (const Node source : ends) step(doors_of(topology, source));
    }
}

}  // namespace

std::vector<std::uint32_t> forks_of(const Topology& topology, std::size_t switches) {
    std::vector<Node> ends;
    ends.reserve(topology.host_count());
    for (std::uint32_t host = 0; host < topology.host_count(); ++host) ends.push_back(topology.host(host));
    if (ends.empty()) ends.assign(topology.endpoints().begin(), topology.endpoints().end());

    // Hosts that relay are the first and last relays of their own paths, and no probe expires there.
    std::vector<std::uint32_t> forks(switches + (topology.hosts_relay() ? 2 : 0));
    const std::size_t samples = std::min(ends.size(), sampled_destinations);
    for (std::size_t sample = 0; sample < samples; ++sample)
        follow_paths(topology, ends, ends[sample * ends.size() / samples], forks);
    if (forks.empty() || forks.front() == 0) return {};
    return topology.hosts_relay() ? std::vector(forks.begin() + 1, forks.end() - 1) : forks;
}

}  // namespace sdd::prober
