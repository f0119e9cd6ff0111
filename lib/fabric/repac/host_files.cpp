#include "fabric/repac/host_files.hpp"

#include <fmt/core.h>

#include "core/format.hpp"
#include "fabric/draft_directory.hpp"
#include "fabric/export_formats.hpp"

namespace sdd::fabric::repac {
namespace {

std::string first_line(const Topology& topology, Node node, std::string_view how_to_load) {
    return fmt::format("# {} of {}, from sdd-fabric repac plan. Load it with `{}`.\n", quote_name(topology.name(node)),
                       quote_name(topology.title()), how_to_load);
}

std::string_view nft_family(const FlowKey& key) {
    return key.family == Family::ipv6 ? "ip6" : "ip";
}

std::string nft_match(const FlowKey& key) {
    return fmt::format("{0} saddr {1} {0} daddr {2} {3} dport {4}", nft_family(key), to_string(key.src, key.family),
                       to_string(key.dst, key.family), key.protocol == 6 ? "tcp" : "udp", key.dport);
}

/// A flow with no port of its own is the first connection to reach its rule. Were the rule to take a second, that
/// would need the same tuple, and the kernel would drop it.
std::string nat_rule(const Flow& flow, const FlowKey& planned) {
    const std::string which = flow.key.sport != 0
                                  ? fmt::format("{} sport {}", flow.key.protocol == 6 ? "tcp" : "udp", flow.key.sport)
                                  : "numgen inc mod 2147483647 0";
    const std::string address = to_string(planned.src, planned.family);
    return fmt::format("        {} {} snat {} to {}:{}  # {}\n", nft_match(flow.key), which, nft_family(planned),
                       planned.family == Family::ipv6 ? '[' + address + ']' : address, planned.sport,
                       quote_name(flow.name));
}

struct HostRules {
    std::string by_port;
    std::string by_order;  ///< After those, which they would catch too.
    std::set<std::string> labels;
    std::set<std::string> addresses;

    [[nodiscard]] std::string nft() const {
        std::string text =
            "table inet sdd_repac\ndelete table inet sdd_repac\ntable inet sdd_repac {\n"
            "    chain steer {\n        type nat hook postrouting priority srcnat\n" +
            by_port + by_order + "    }\n";
        if (labels.empty()) return text + "}\n";
        text +=
            "    # Linux would give each connection a random flow label, which switches may hash.\n"
            "    chain unlabel {\n        type filter hook postrouting priority mangle\n";
        for (const std::string& match : labels) text += fmt::format("        {} ip6 flowlabel set 0\n", match);
        return text + "    }\n}\n";
    }
};

}  // namespace

std::size_t write_host_files(const Topology& topology, const AddressPlan& addresses, const Demand& demand,
                             const Placement& placement, const std::string& directory) {
    std::map<Node, HostRules> hosts;
    for (std::size_t index = 0; index < placement.size(); ++index) {
        const Flow& flow = demand.flows[index];
        const FlowKey& planned = placement[index];
        HostRules& rules = hosts[flow.source];
        (flow.key.sport != 0 ? rules.by_port : rules.by_order) += nat_rule(flow, planned);
        if (planned.family == Family::ipv6) rules.labels.insert(nft_match(flow.key));
        if (planned.src != flow.key.src) rules.addresses.insert(to_string(planned.src, planned.family));
    }

    DraftDirectory draft{directory};
    std::map<Node, std::string> batches;
    for (const auto& [host, rules] : hosts) {
        draft.add(file_stem(topology, host) + ".nft", first_line(topology, host, "nft -f FILE") + rules.nft());
        const Node rack = topology.endpoint_of(host);
        for (const std::string& address : rules.addresses) {
            batches[host] += fmt::format("address replace {} dev lo\n", address);
            if (!demand.racks_as_exported.contains(rack)) continue;
            batches[rack] +=
                fmt::format("route replace {} via {}\n", address, fabric::to_string(Block{addresses.port(host, 0)}));
        }
    }
    for (const auto& [node, batch] : batches)
        draft.add(file_stem(topology, node) + ".ip", first_line(topology, node, "ip -batch FILE") + batch);
    return draft.commit();
}

}  // namespace sdd::fabric::repac
