#include "fabric/route/paths.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::route {
namespace {

constexpr std::uint32_t unreached = std::numeric_limits<std::uint32_t>::max();
/// A search for long detours can wander in dead ends for exponential time. Past this, it keeps what it has.
constexpr std::uint64_t most_steps = 1'000'000;

/// SplitMix64's finalizer.
constexpr std::uint64_t scramble(std::uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xBF58'476D'1CE4'E5B9;
    bits = (bits ^ bits >> 27) * 0x94D0'49BB'1331'11EB;
    return bits ^ bits >> 31;
}

}  // namespace

std::uint32_t hops_of(const Topology& topology, const Path& path) {
    return static_cast<std::uint32_t>(std::ranges::count_if(path.nodes, [&](Node n) { return topology.relays(n); }));
}

PathFinder::PathFinder(const Topology& topology, Search search)
    : topology_{topology},
      search_{std::move(search)},
      loads_(search_.balance ? 2 * std::size_t{topology.trunk_count()} : 0),
      uses_(topology.trunk_count()) {}

void PathFinder::measure_from(Node origin) {
    if (origin == origin_) return;
    origin_ = origin;
    distances_.assign(topology_.relay_count(), unreached);
    distances_[origin] = 0;
    std::vector<Node> reached{origin};
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const Node node = reached[next];
        const std::span<const Node> peers = topology_.relay_peers(node);
        for (Port port = 0; port < peers.size(); ++port) {
            if (distances_[peers[port]] != unreached || !usable(topology_.links(node)[port])) continue;
            distances_[peers[port]] = distances_[node] + 1;
            reached.push_back(peers[port]);
        }
    }
}

/// Leads the trail to the origin in exactly so many links, by a way that has not been found before.
bool PathFinder::extend(std::uint32_t links_left) {
    const Node node = trail_.nodes.back();
    if (node == origin_) return links_left == 0 && std::ranges::find(found_, trail_) == found_.end();
    if (steps_left_ == 0) return false;
    --steps_left_;

    std::vector<std::tuple<std::uint32_t, std::uint32_t, std::uint64_t, Node, LinkId>> choices;
    const std::span<const Node> peers = topology_.relay_peers(node);
    for (Port port = 0; port < peers.size(); ++port) {
        const Node peer = peers[port];
        const LinkId link = topology_.links(node)[port];
        if (distances_[peer] >= links_left || !usable(link) || std::ranges::count(trail_.nodes, peer) > 0) continue;
        choices.emplace_back(uses_[link], loads_.empty() ? 0 : loads_[arc_from(topology_, peer, link)],
                             scramble(salt_ + link), peer, link);
    }
    std::ranges::sort(choices);
    for (const auto& [uses, load, lot, peer, link] : choices) {
        trail_.nodes.push_back(peer);
        trail_.links.push_back(link);
        if (extend(links_left - 1)) return true;
        trail_.nodes.pop_back();
        trail_.links.pop_back();
    }
    return false;
}

void PathFinder::keep_trail() {
    for (std::size_t index = 0; index < trail_.links.size(); ++index) {
        ++uses_[trail_.links[index]];
        if (!loads_.empty()) ++loads_[arc_from(topology_, trail_.nodes[index + 1], trail_.links[index])];
    }
    found_.push_back(trail_);
}

std::vector<Path> PathFinder::between(Node from, Node to) {
    if (from == to) return {};
    for (const Node end : {from, to})
        if (!topology_.relays(end) && !usable(topology_.links(end).front())) return {};
    measure_from(relay_of(topology_, from));
    const Node last = relay_of(topology_, to);
    if (distances_[last] == unreached) return {};

    salt_ = scramble(std::uint64_t{from} << 32 | to);
    steps_left_ = most_steps;
    std::uint32_t length = distances_[last];
    while (found_.size() < search_.most && length < search_.longest && length - distances_[last] <= search_.extra) {
        trail_ = {.nodes = {last}};
        if (extend(length)) {
            keep_trail();
        } else {
            ++length;
        }
    }

    for (Path& path : found_) {
        for (const LinkId link : path.links) uses_[link] = 0;
        for (const Node end : {from, to}) {
            if (!topology_.relays(end)) {
                path.nodes.push_back(end);
                path.links.push_back(topology_.links(end).front());
            }
            if (end != from) continue;
            std::ranges::reverse(path.nodes);
            std::ranges::reverse(path.links);
        }
    }
    return std::exchange(found_, {});
}

Path path_through(const Topology& topology, std::vector<Node> nodes) {
    if (nodes.size() < 2) refuse("a path needs at least two nodes");
    Path path{.nodes = std::move(nodes)};
    for (auto at = path.nodes.begin(); at != path.nodes.end(); ++at) {
        const std::string name = topology.name(*at);
        const bool is_end = at == path.nodes.begin() || at + 1 == path.nodes.end();
        if (is_end && !topology.is_host(*at) && topology.host_count() > 0)
            refuse(fmt::format("a path runs from host to host, and `{}` is a switch", name));
        if (!is_end && !topology.relays(*at)) refuse(fmt::format("`{}` is a host, and does not forward", name));
        if (std::find(path.nodes.begin(), at, *at) != at) refuse(fmt::format("the path comes to `{}` twice", name));
        if (at == path.nodes.begin()) continue;
        const std::optional<LinkId> link = topology.link_between(at[-1], *at);
        if (!link) refuse(fmt::format("no link joins `{}` and `{}`", topology.name(at[-1]), name));
        path.links.push_back(*link);
    }
    return path;
}

}  // namespace sdd::fabric::route
