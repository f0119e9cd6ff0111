#include "fabric/repac/switches.hpp"

#include <algorithm>

namespace sdd::fabric::repac {

Switches::Switches(const Topology& topology)
    : topology_{&topology}, hashing_(topology.relay_count()), outages_{topology} {
    const std::array by_level{&find_algorithm("crc32"), &find_algorithm("crc32c"), &find_algorithm("crc32d"),
                              &find_algorithm("crc32q")};
    for (Node relay = 0; relay < hashing_.size(); ++relay)
        hashing_[relay].algorithm = by_level.at(topology.level(relay) % by_level.size());
}

void Switches::set_down(Outages outages) {
    outages_ = std::move(outages);
    routes_.clear();
}

bool Switches::is_live(const Routes& routes, Node at, Port port) const {
    return routes.reaches[topology_->peers(at)[port]] && !outages_.links().contains(topology_->links(at)[port]);
}

const Switches::Routes& Switches::routes_to(Node to) const {
    if (const auto known = routes_.find(to); known != routes_.end()) return known->second;
    constexpr std::size_t most_cached = 1 << 24;
    const std::size_t relays = topology_->relay_count();
    if (routes_.size() * relays > most_cached) routes_.clear();

    Routes& routes = routes_[to] = {std::vector<std::uint32_t>(relays, no_node), {to}, std::vector<bool>(relays)};
    routes.distance[to] = 0;
    routes.reaches[to] = !outages_.switches().contains(to);
    for (std::size_t next = 0; next < routes.nearest_first.size(); ++next) {
        const Node node = routes.nearest_first[next];
        const std::span<const Node> peers = topology_->relay_peers(node);
        for (Port port = 0; port < peers.size(); ++port) {
            const Node peer = peers[port];
            if (routes.distance[peer] == no_node) {
                routes.distance[peer] = routes.distance[node] + 1;
                routes.nearest_first.push_back(peer);
            }
            if (routes.distance[peer] < routes.distance[node] && !routes.reaches[node])
                routes.reaches[node] = is_live(routes, node, port) && !outages_.switches().contains(node);
        }
    }
    return routes;
}

std::vector<Port> Switches::group(Node at, Node to) const {
    const std::vector<std::uint32_t>& distance = routes_to(to).distance;
    const std::span<const Node> peers = topology_->relay_peers(at);
    std::vector<Port> ports;
    ports.reserve(peers.size());
    for (Port port = 0; port < peers.size(); ++port)
        if (distance[peers[port]] < distance[at]) ports.push_back(port);
    return ports;
}

std::vector<Port> Switches::live_group(Node at, Node to) const {
    std::vector<Port> ports = group(at, to);
    std::erase_if(ports, [&, &routes = routes_to(to)](Port port) { return !is_live(routes, at, port); });
    return ports;
}

std::vector<std::vector<Node>> Switches::stages(Ends ends) const {
    std::vector<std::vector<Node>> stages{{ends.from}};
    while (!stages.back().empty() && stages.back().front() != ends.to) {
        std::vector<Node> next;
        for (const Node node : stages.back())
            for (const Port port : group(node, ends.to)) next.push_back(topology_->peers(node)[port]);
        std::ranges::sort(next);
        next.erase(std::unique(next.begin(), next.end()), next.end());
        stages.push_back(std::move(next));
    }
    stages.pop_back();
    return stages;
}

Walk Switches::walk(Header header, Ends ends) const {
    const Routes& routes = routes_to(ends.to);
    Walk walk;
    if (!routes.reaches[ends.from]) return walk;
    std::vector<std::uint32_t> live;
    for (Node at = ends.from; at != ends.to;) {
        const bool forwards = at != ends.from || !topology_->is_host(at);
        if (forwards && header.ttl <= 1) return walk;

        const std::vector<Port> ports = group(at, ends.to);
        const auto size = static_cast<std::uint32_t>(ports.size());
        live.clear();
        for (std::uint32_t member = 0; member < size; ++member)
            if (is_live(routes, at, ports[member])) live.push_back(member);
        if (size > 1) walk.choices.push_back(hashing_[at].next_hop(header, size, live));

        const Port port = ports[size > 1 ? walk.choices.back() : 0];
        const Node next = topology_->peers(at)[port];
        walk.arcs.push_back(2 * topology_->links(at)[port] + (at < next ? 0 : 1));
        if (forwards) --header.ttl;
        at = next;
    }
    walk.delivered = topology_->is_host(ends.to) || header.ttl > 1;
    return walk;
}

Ends Switches::richest_pair() const {
    const Node first = topology_->endpoints().front();
    const Routes& routes = routes_to(first);
    std::vector<double> paths(topology_->relay_count());
    paths[first] = 1;
    for (const Node node : routes.nearest_first)
        for (const Port port : group(node, first)) paths[node] += paths[topology_->peers(node)[port]];
    return {first, std::ranges::max(topology_->endpoints(), {},
                                    [&](Node node) { return std::pair{paths[node], routes.distance[node]}; })};
}

std::uint32_t Switches::most_routers() const {
    const std::span<const Node> endpoints = topology_->endpoints();
    const auto farthest = [&](Node to) {
        const std::vector<std::uint32_t>& distance = routes_to(to).distance;
        std::uint32_t most = 0;
        for (const Node from : endpoints)
            if (distance[from] != no_node) most = std::max(most, distance[from]);
        return most;
    };
    constexpr std::uint64_t most_work = 1 << 26;
    const Shape::Kind kind = topology_->shape().kind;
    std::uint32_t links = farthest(endpoints.front());
    // In the other families every endpoint sees the same fabric.
    if (kind == Shape::Kind::file || kind == Shape::Kind::jellyfish) {
        if (std::uint64_t{topology_->trunk_count()} * endpoints.size() > most_work) {
            links *= 2;
        } else {
            for (const Node to : endpoints) links = std::max(links, farthest(to));
        }
    }
    return topology_->hosts_relay() ? std::max(links, 2U) - 1 : links + 1;
}

}  // namespace sdd::fabric::repac
