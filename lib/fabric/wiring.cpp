#include "fabric/wiring.hpp"

#include <nlohmann/json.hpp>

#include "fabric/export_formats.hpp"

namespace sdd::fabric {

Json wiring_of(const Topology& topology, const AddressPlan& addresses) {
    constexpr int version = 1;
    return {{"version", version}, {"topology", topology.title()}, {"host_addresses", with_length(addresses.hosts())}};
}

Json wiring_of(const Topology& topology, const AddressPlan& addresses, Node node) {
    Json entry{{"name", topology.name(node)},
               {"file", file_stem(topology, node)},
               {"role", topology.is_host(node) ? "host" : "switch"},
               {"ports", Json::array()}};
    for (const Node peer : topology.peers(node)) entry["ports"].push_back({{"peer", topology.name(peer)}});
    if (topology.is_host(node)) entry["address"] = to_string(Block{addresses.host(node)});
    return entry;
}

}  // namespace sdd::fabric
