#include "fabric/plain_routes.hpp"

#include <boost/dynamic_bitset.hpp>

namespace sdd::fabric {
namespace {

using PortSet = boost::dynamic_bitset<>;

/// For each relay, the ports of `source` that start a shortest path to it.
std::vector<PortSet> first_hops(const Topology& topology, Node source) {
    const std::span<const Node> neighbours = topology.relay_peers(source);
    std::vector<PortSet> ports(topology.relay_count(), PortSet{neighbours.size()});
    std::vector<std::uint32_t> hops(topology.relay_count(), no_node);
    std::vector<Node> reached{neighbours.begin(), neighbours.end()};
    hops[source] = 0;
    for (Port port = 0; port < neighbours.size(); ++port) {
        hops[neighbours[port]] = 1;
        ports[neighbours[port]].set(port);
    }
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const Node node = reached[next];
        for (const Node peer : topology.relay_peers(node)) {
            if (hops[peer] == no_node) {
                hops[peer] = hops[node] + 1;
                reached.push_back(peer);
            }
            if (hops[peer] == hops[node] + 1) ports[peer] |= ports[node];
        }
    }
    return ports;
}

}  // namespace

std::vector<PlainRoute> plain_routes(const Topology& topology, const AddressPlan& addresses, Node relay, bool ecmp) {
    std::vector<PlainRoute> routes;
    const std::span<const Node> peers = topology.peers(relay);
    for (auto port = static_cast<Port>(topology.relay_peers(relay).size()); port < peers.size(); ++port)
        routes.push_back({{addresses.host(peers[port])}, {port}});
    if (!ecmp) return routes;

    const std::vector<PortSet> ports = first_hops(topology, relay);
    for (const Node endpoint : topology.endpoints()) {
        if (endpoint == relay) continue;
        PlainRoute& route = routes.emplace_back(PlainRoute{addresses.rack(endpoint)});
        for (auto port = ports[endpoint].find_first(); port != PortSet::npos; port = ports[endpoint].find_next(port))
            route.ports.push_back(static_cast<Port>(port));
    }
    return routes;
}

}  // namespace sdd::fabric
