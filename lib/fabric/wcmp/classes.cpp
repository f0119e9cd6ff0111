#include "fabric/wcmp/classes.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace sdd::fabric::wcmp {

Twins::Twins(const Topology& fabric) : topology{fabric} {
    std::map<std::vector<std::uint64_t>, Node> by_ports;
    std::uint64_t widest = 0;
    for (Node relay = 0; relay < topology.relay_count(); ++relay) {
        std::vector<std::uint64_t> ports{std::ranges::binary_search(topology.endpoints(), relay) ? 1U : 0U};
        for (Port port = 0; port < topology.relay_peers(relay).size(); ++port) {
            const std::uint64_t capacity = topology.capacity(topology.links(relay)[port]).bits_per_second;
            ports.insert(ports.end(), {topology.peers(relay)[port], capacity});
            unit = std::gcd(unit, capacity);
            widest = std::max(widest, capacity);
        }
        first.push_back(by_ports.try_emplace(std::move(ports), relay).first->second);
    }
    unit = std::max(unit, (widest >> 24) + 1);
}

Classes::Classes(const Twins& twins, const Outages& one, const Outages& other)
    : topology_{&twins.topology}, class_of_(topology_->relay_count(), no_node) {
    const Topology& fabric = topology();
    std::vector<bool> alone(fabric.node_count());
    for (const Outages* outages : {&one, &other}) {
        for (const LinkId link : outages->links()) alone[fabric.link(link).a] = alone[fabric.link(link).b] = true;
        for (const Node node : outages->switches()) alone[node] = true;
    }

    std::vector<Class> of_first(fabric.relay_count(), no_node);
    const auto place = [&](Node relay) {
        if (class_of_[relay] != no_node) return;
        Class& which = alone[relay] ? class_of_[relay] : of_first[twins.first[relay]];
        if (which == no_node) {
            which = count();
            members_.emplace_back();
        }
        class_of_[relay] = which;
        members_[which].push_back(relay);
    };
    for (const Node endpoint : fabric.endpoints()) place(endpoint);
    racks_ = count();
    for (Node relay = 0; relay < fabric.relay_count(); ++relay) place(relay);

    bundles_.resize(count());
    std::vector<Class> last_from(count(), no_node);
    for (Class from = 0; from < count(); ++from) {
        const std::span<const Node> peers = fabric.relay_peers(members_[from].front());
        const std::span<const LinkId> links = fabric.links(members_[from].front());
        for (Port port = 0; port < peers.size(); ++port) {
            const Class to = class_of_[peers[port]];
            if (last_from[to] == from) continue;
            last_from[to] = from;
            const auto units = static_cast<std::uint32_t>(fabric.capacity(links[port]).bits_per_second / twins.unit);
            bundles_[from].push_back({to, links[port], std::max(units, 1U)});
        }
    }
}

}  // namespace sdd::fabric::wcmp
