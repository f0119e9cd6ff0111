#include "fabric/xpath/network.hpp"

#include <algorithm>

namespace sdd::fabric::xpath {

Network::Network(const Topology& topology, bool to_hosts)
    : ends_(topology.endpoints().begin(), topology.endpoints().end()) {
    for (Relay relay = 0; relay < topology.relay_count(); ++relay) {
        const std::span<const Node> peers = topology.relay_peers(relay);
        std::ranges::sort(neighbours_.emplace_back(peers.begin(), peers.end()));
    }
    if (!to_hosts || topology.relay_count() == topology.node_count()) return;
    const auto hosts_of = [&](Relay end) { return topology.host_peers(end).size(); };
    const auto [fewest, most] = std::ranges::minmax(ends_, {}, hosts_of);
    host_bits_ = bits_for(hosts_of(most));
    hosts_are_even_ = hosts_of(fewest) == hosts_of(most);
}

std::vector<std::uint32_t> Network::hops_from(Relay origin) const {
    std::vector<std::uint32_t> hops(size());
    std::vector<Relay> queue{origin};
    for (std::size_t index = 0; index < queue.size(); ++index) {
        const Relay relay = queue[index];
        for (const Relay neighbour : neighbours_[relay]) {
            if (hops[neighbour] != 0 || neighbour == origin) continue;
            hops[neighbour] = hops[relay] + 1;
            queue.push_back(neighbour);
        }
    }
    return hops;
}

}  // namespace sdd::fabric::xpath
