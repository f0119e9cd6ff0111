#include "fabric/topology.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

namespace sdd::fabric {

Topology::Topology(Blueprint blueprint) : plan_{std::move(blueprint)} {
    lay_out_ports();
    find_levels();
    for (Node node = hosts_relay() ? switch_count() : 0; node < relay_count(); ++node)
        if (hosts_relay() || levels_[node] == 1) endpoints_.push_back(node);

    by_name_.resize(plan_.names.size());
    std::iota(by_name_.begin(), by_name_.end(), Node{0});
    std::ranges::sort(by_name_, {}, [this](Node node) -> const std::string& { return plan_.names[node]; });
}

void Topology::lay_out_ports() {
    first_port_.assign(node_count() + 1, 0);
    trunks_.assign(relay_count(), 0);
    for (Link& link : plan_.links) {
        if (link.a > link.b) std::swap(link.a, link.b);
        ++first_port_[link.a];
        ++first_port_[link.b];
        if (!relays(link.b)) continue;
        ++trunks_[link.a];
        ++trunks_[link.b];
        ++trunk_count_;
    }
    // Each node's mark starts at the end of its ports, and is at their start once they are filled from the back.
    std::partial_sum(first_port_.begin(), first_port_.end(), first_port_.begin());
    peers_.resize(first_port_.back());
    port_links_.resize(first_port_.back());
    for (LinkId id = link_count(); id-- > 0;) {
        const auto [a, b] = plan_.links[id];
        for (const auto& [node, peer] : {std::pair{a, b}, std::pair{b, a}}) {
            const std::uint32_t place = --first_port_[node];
            peers_[place] = peer;
            port_links_[place] = id;
        }
    }
}

void Topology::find_levels() {
    levels_.assign(switch_count(), 0);
    std::vector<Node> reached;
    for (Node node = 0; node < switch_count(); ++node) {
        if (host_count() != 0 && std::ranges::none_of(peers(node), [this](Node peer) { return is_host(peer); }))
            continue;
        levels_[node] = 1;
        reached.push_back(node);
    }
    for (std::size_t next = 0; next < reached.size(); ++next) {
        for (const Node peer : relay_peers(reached[next])) {
            if (is_host(peer) || levels_[peer] != 0) continue;
            levels_[peer] = levels_[reached[next]] + 1;
            reached.push_back(peer);
        }
    }
}

std::optional<Port> Topology::port_to(Node from, Node to) const {
    const std::span<const Node> all = peers(from);
    const auto found = std::ranges::find(all, to);
    if (found == all.end()) return std::nullopt;
    return static_cast<Port>(found - all.begin());
}

std::optional<LinkId> Topology::link_between(Node from, Node to) const {
    const std::optional<Port> port = port_to(from, to);
    if (!port) return std::nullopt;
    return links(from)[*port];
}

std::string Topology::name(Node node) const {
    for (const NameRun& run : plan_.runs) {
        if (node < run.count) return run.prefix + std::to_string(node);
        node -= run.count;
    }
    return plan_.names.at(node);
}

std::optional<Node> Topology::find(std::string_view wanted) const {
    Node first = 0;
    for (const NameRun& run : plan_.runs) {
        if (wanted.starts_with(run.prefix)) {
            std::uint32_t index = run.count;
            std::from_chars(wanted.data() + run.prefix.size(), wanted.data() + wanted.size(), index);
            if (index < run.count && name(first + index) == wanted) return first + index;
        }
        first += run.count;
    }
    const auto name_of = [this](Node node) -> std::string_view { return plan_.names[node]; };
    const auto found = std::ranges::lower_bound(by_name_, wanted, {}, name_of);
    if (found == by_name_.end() || name_of(*found) != wanted) return std::nullopt;
    return *found;
}

}  // namespace sdd::fabric
