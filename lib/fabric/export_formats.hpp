// The text of each exported file. A node's name appears only in JSON strings and, quoted, in comments. Any thread.
#pragma once

#include "fabric/export.hpp"
#include "fabric/plain_routes.hpp"

namespace sdd::fabric {

struct Exported {
    const Topology& topology;
    const AddressPlan& addresses;
    const Forwarding& forwarding;
    const ExportSettings& settings;

    [[nodiscard]] std::string interface(Node node, Port port) const {
        return (topology.relays(node) ? settings.switch_ports : settings.host_ports).name(port);
    }
    [[nodiscard]] std::string port_address(Node node, Port port) const {
        return to_string(Block{addresses.port(node, port)}) + "/31";
    }
    [[nodiscard]] std::string next_hop(Node node, Port port) const {
        return to_string(Block{addresses.port(node, port) ^ 1U});
    }
};

struct RelayTables {
    Node node = 0;
    std::vector<Route> paths;
    std::vector<PlainRoute> plain;
};

/// What a node's files are called, before the extension. No two nodes share one.
std::string file_stem(const Topology& topology, Node node);
/// As to_string(), but with "/32" too.
std::string with_length(Block block);

std::string wiring_json(const Exported& fabric, std::span<const Node> nodes);
std::string relay_json(const Exported& fabric, const RelayTables& tables);
std::string relay_ip_batch(const Exported& fabric, const RelayTables& tables);
std::string relay_frr(const Exported& fabric, const RelayTables& tables);
std::string host_ip_batch(const Exported& fabric, Node host);
std::string host_policy(const Exported& fabric, Node host);

}  // namespace sdd::fabric
