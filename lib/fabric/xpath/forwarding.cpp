#include "fabric/xpath/forwarding.hpp"

#include <algorithm>

namespace sdd::fabric::xpath {
namespace {

constexpr std::size_t most_ids_in_a_statement = 1024;

std::vector<Route> routes_of(const Plan& plan, Node relay) {
    std::vector<Route> routes;
    for (const Entry& entry : plan.table(relay))
        routes.push_back({{entry.prefix, entry.length}, plan.topology().port_to(relay, entry.next).value_or(deliver)});
    return routes;
}

std::vector<Choice> choices_of(const Plan& plan, const AddressPlan& addresses, Node host) {
    std::vector<Choice> choices;
    for (const Node destination : plan.destinations()) {
        const std::vector<Path> paths = plan.paths(host, destination);
        if (paths.empty()) continue;
        Choice& choice = choices.emplace_back();
        choice.destination =
            plan.topology().is_host(destination) ? Block{addresses.host(destination)} : addresses.rack(destination);
        const std::size_t count = std::min(paths.size(), most_ids_in_a_statement);
        for (std::size_t index = 0; index < count; ++index)
            choice.ids.push_back(paths[index * paths.size() / count].id);
    }
    return choices;
}

}  // namespace

Forwarding forwarding_of(const Plan& plan, const AddressPlan& addresses, const Progress& progress) {
    const Topology& topology = plan.topology();
    return {.ids = to_block(plan.ids()),
            .table =
                [&, progress](Node relay) {
                    if (progress) progress("exporting tables", 1.0 * relay / topology.relay_count());
                    return routes_of(plan, relay);
                },
            .choices =
                [&, progress](Node host) {
                    if (progress)
                        progress("exporting policies", 1.0 * (host - topology.host(0)) / topology.host_count());
                    return choices_of(plan, addresses, host);
                },
            .own_ids =
                [&](Node node) {
                    std::vector<Block> blocks;
                    for (const Prefix& prefix : plan.ending_at(node)) blocks.push_back(to_block(prefix));
                    return blocks;
                }};
}

TableSource tables_in(const std::string& directory, const Topology& topology) {
    return [directory, &topology](Node relay) {
        const std::span<const Node> peers = topology.peers(relay);
        Table table;
        for (const auto [to, port] : read_exported_table(directory, topology, relay))
            table.push_back({to.first, to.length,
                             port == deliver       ? relay
                             : port < peers.size() ? peers[port]
                                                   : no_node});
        return table;
    };
}

}  // namespace sdd::fabric::xpath
