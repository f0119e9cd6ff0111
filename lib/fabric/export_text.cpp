// The exports that are commands: for iproute2, for FRR, and for sdd.
#include <algorithm>

#include <fmt/core.h>

#include "core/file_name.hpp"
#include "core/format.hpp"
#include "fabric/export_formats.hpp"

namespace sdd::fabric {
namespace {

/// `ip` builds a route's next hops in a buffer that holds few more.
constexpr std::size_t most_next_hops = 128;

std::string heading(char comment, const Exported& fabric, Node node, std::string_view how_to_load) {
    return fmt::format("{} {} of {}, from sdd-fabric. Load it with `{}`.\n", comment,
                       quote_name(fabric.topology.name(node)), quote_name(fabric.topology.title()), how_to_load);
}

std::string ip_interfaces(const Exported& fabric, Node node) {
    std::string text = heading('#', fabric, node, "ip -batch FILE");
    const std::span<const Node> peers = fabric.topology.peers(node);
    for (Port port = 0; port < peers.size(); ++port) {
        text +=
            fmt::format("link set dev {0} up  # to {1}\naddress replace {2} dev {0}\n", fabric.interface(node, port),
                        quote_name(fabric.topology.name(peers[port])), fabric.port_address(node, port));
    }
    if (!fabric.topology.is_host(node)) return text;
    return text +
           fmt::format("link set dev lo up\naddress replace {} dev lo\n", with_length({fabric.addresses.host(node)}));
}

std::string ip_next_hops(const Exported& fabric, Node node, std::span<const Port> ports) {
    std::string text;
    for (const Port port : ports.first(std::min(ports.size(), most_next_hops)))
        text += fmt::format("{} via {}", ports.size() > 1 ? " nexthop" : "", fabric.next_hop(node, port));
    return text;
}

/// Left to itself, a host would send from the address of a link, to which nobody has a route.
std::string ip_source(const Exported& fabric, Node node) {
    return fabric.topology.is_host(node) ? " src " + to_string(Block{fabric.addresses.host(node)}) : "";
}

}  // namespace

std::string file_stem(const Topology& topology, Node node) {
    constexpr std::size_t longest = 200;
    std::string stem = to_file_name(topology.name(node));
    if (stem.size() <= longest) return stem;
    return fmt::format("~{}", node);  // a tilde in a name is escaped
}

std::string with_length(Block block) {
    return fmt::format("{}/{}", to_string(Block{block.first}), block.length);
}

std::string relay_ip_batch(const Exported& fabric, const RelayTables& tables) {
    const Node node = tables.node;
    std::string text = ip_interfaces(fabric, node);
    if (std::ranges::count(tables.paths, deliver, &Route::port) > 0)
        text += "# Paths end here. To decapsulate: modprobe ipip; ip link set tunl0 up\nlink set dev lo up\n";
    for (const auto& [to, port] : tables.paths) {
        const std::string prefix = with_length(to);
        if (port == deliver) {
            // In the table `local` it could hide the longer prefixes within it.
            text += fmt::format("route replace local {} dev lo table main\n", prefix);
        } else if (port == discard) {
            text += fmt::format("route replace blackhole {}\n", prefix);
        } else {
            text += fmt::format("route replace {} via {}\n", prefix, fabric.next_hop(node, port));
        }
    }
    for (const auto& [to, ports] : tables.plain) {
        text += fmt::format("route replace {}{}{}\n", with_length(to), ip_source(fabric, node),
                            ip_next_hops(fabric, node, ports));
    }
    return text;
}

std::string relay_frr(const Exported& fabric, const RelayTables& tables) {
    const Node node = tables.node;
    std::string text = heading('!', fabric, node, "vtysh -f FILE") + "ip forwarding\n";
    for (Port port = 0; port < fabric.topology.peers(node).size(); ++port) {
        text += fmt::format("interface {}\n ip address {}\nexit\n", fabric.interface(node, port),
                            fabric.port_address(node, port));
    }
    // FRR has no local routes, but Linux takes a whole prefix on the loopback for its own.
    std::vector<Block> local = fabric.forwarding.own_ids(node);
    if (fabric.topology.is_host(node)) local.push_back({fabric.addresses.host(node)});
    if (!local.empty()) {
        text += "interface lo\n";
        for (const Block block : local) text += fmt::format(" ip address {}\n", with_length(block));
        text += "exit\n";
    }
    for (const auto& [to, port] : tables.paths) {
        if (port == deliver) continue;
        text += fmt::format("ip route {} {}\n", with_length(to),
                            port == discard ? "blackhole" : fabric.next_hop(node, port));
    }
    for (const auto& [to, ports] : tables.plain)
        for (const Port port : ports)
            text += fmt::format("ip route {} {}\n", with_length(to), fabric.next_hop(node, port));
    return text;
}

std::string host_ip_batch(const Exported& fabric, Node host) {
    std::string text = ip_interfaces(fabric, host);
    for (const Block to : {fabric.addresses.hosts(), fabric.addresses.links()})
        text += fmt::format("route replace {}{} via {}\n", with_length(to), ip_source(fabric, host),
                            fabric.next_hop(host, 0));
    return text;
}

std::string host_policy(const Exported& fabric, Node host) {
    std::string text = heading('#', fabric, host, "sdd --policy FILE");
    for (const Block block : fabric.forwarding.own_ids(host)) text += fmt::format("decapsulate {}\n", to_string(block));
    if (fabric.settings.resolve)
        return text + fmt::format("path dst {} via xpath resolve\n", to_string(fabric.addresses.hosts()));

    for (const auto& [destination, ids, weights] : fabric.forwarding.choices(host)) {
        if (ids.empty()) continue;
        text += fmt::format("path dst {} via xpath", to_string(destination));
        for (std::size_t index = 0; index < ids.size(); ++index) {
            text += (index == 0 ? " " : ", ") + to_string(Block{ids[index]});
            if (!weights.empty()) text += fmt::format(" weight {}", weights[index]);
        }
        text += '\n';
    }
    return text;
}

}  // namespace sdd::fabric
