#include "fabric/route/files.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/format.hpp"
#include "core/refusal.hpp"
#include "fabric/draft_directory.hpp"
#include "fabric/export_formats.hpp"
#include "fabric/route/table_sizes.hpp"
#include "fabric/wiring.hpp"
#include "policy/limits.hpp"
#include "present/json.hpp"

namespace sdd::fabric::route {
namespace {

constexpr std::uint64_t most_lines = 20'000'000;

/// Locally administered, and unique since the address is.
std::string mac_of(Address address) {
    return fmt::format("02:00:{:02x}:{:02x}:{:02x}:{:02x}", address >> 24, address >> 16 & 0xFF, address >> 8 & 0xFF,
                       address & 0xFF);
}

/// Empty if the two are cut off. Throws if they are not, but too far apart.
std::vector<Path> fitting_paths(const Codec& codec, PathFinder& finder, Node from, Node to) {
    std::vector<Path> paths = finder.between(from, to);
    if (!paths.empty()) codec.require_fit(paths.front());
    std::erase_if(paths, [&](const Path& path) { return hops_of(codec.topology(), path) > codec.longest(); });
    return paths;
}

Search unbounded(Search search) {
    search.longest = max_hops;
    return search;
}

class Writer {
public:
    Writer(const Rules& rules, const AddressPlan& addresses, Search search, const ExportSettings& settings)
        : rules_{rules},
          topology_{rules.codec().topology()},
          addresses_{addresses},
          settings_{settings},
          finder_{topology_, unbounded(std::move(search))} {}

    [[nodiscard]] std::uint64_t cut_off() const { return cut_off_; }

    [[nodiscard]] std::string flows(Node relay) const {
        return heading(relay, "ovs-ofctl -O OpenFlow13 add-flows BRIDGE FILE") + rules_.to_openflow(relay);
    }

    std::string policy(Node host) {
        const Codec& codec = rules_.codec();
        const std::string_view kind = codec.encoding() == Encoding::mpls ? "mpls" : "route";
        std::string text = heading(host, "sdd --policy FILE") + fmt::format("decapsulate {}\n", kind);
        if (settings_.resolve)
            return text + fmt::format("path dst {} via {} resolve\n", to_string(addresses_.hosts()), kind);
        if (topology_.host_count() - 1 > limits::path_rules) {
            refuse(fmt::format("a policy holds at most {} `path` statements, too few for {} hosts; give --resolve",
                               limits::path_rules, topology_.host_count()));
        }
        for (Node other = topology_.switch_count(); other < topology_.node_count(); ++other) {
            if (other == host) continue;
            const std::vector<Path> paths = fitting_paths(codec, finder_, host, other);
            cut_off_ += paths.empty() ? 1 : 0;
            if (!paths.empty()) text += fmt::format("path dst {} via {}\n", address(other), to_action(codec, paths));
        }
        return text;
    }

    /// The fabric carries no broadcast, so ARP cannot find the neighbours.
    [[nodiscard]] std::string ip_batch(Node host) const {
        const std::string tap = settings_.host_ports.name(0);
        std::string text = heading(host, "ip -batch FILE");
        text += fmt::format("link set dev {0} address {1} up\naddress replace {2}/{3} dev {0}\n", tap,
                            mac_of(addresses_.host(host)), address(host), addresses_.hosts().length);
        for (Node other = topology_.switch_count(); other < topology_.node_count(); ++other) {
            if (other == host) continue;
            text += fmt::format("neighbour replace {} lladdr {} dev {}\n", address(other),
                                mac_of(addresses_.host(other)), tap);
        }
        return text;
    }

    [[nodiscard]] std::string wiring(std::span<const Node> nodes) const {
        const Codec& codec = rules_.codec();
        Json file = wiring_of(topology_, addresses_);
        file.update({{"encoding", to_string(codec.encoding())}, {"bits", codec.bits()}, {"hops", codec.longest()}});
        if (codec.encoding() == Encoding::mpls) file["labels"] = codec.labels();
        for (const Node node : nodes) {
            Json& entry = file["nodes"].emplace_back(wiring_of(topology_, addresses_, node));
            if (topology_.is_host(node)) entry["mac"] = mac_of(addresses_.host(node));
        }
        return json_text(file);
    }

private:
    [[nodiscard]] std::string address(Node host) const { return to_string(Block{addresses_.host(host)}); }
    [[nodiscard]] std::string heading(Node node, std::string_view command) const {
        return fmt::format("# Source routes of {} in {}, for `{}`.\n", quote_name(topology_.name(node)),
                           quote_name(topology_.title()), command);
    }

    const Rules& rules_;
    const Topology& topology_;
    const AddressPlan& addresses_;
    const ExportSettings& settings_;
    PathFinder finder_;
    std::uint64_t cut_off_ = 0;
};

}  // namespace

std::string to_action(const Codec& codec, std::span<const Path> paths) {
    std::string text = codec.encoding() == Encoding::mpls
                           ? "mpls"
                           : fmt::format("route {} bits {} hops", to_string(codec.encoding()), codec.bits());
    for (const Path& path : paths)
        text += fmt::format("{} {}", &path == paths.data() ? "" : ",", fmt::join(codec.values(path), " "));
    return text;
}

std::vector<Path> require_paths(const Codec& codec, Node from, Node to, Search search) {
    const Topology& topology = codec.topology();
    if (from == to) refuse(fmt::format("a path needs two ends, and both are `{}`", topology.name(from)));
    PathFinder finder{topology, unbounded(std::move(search))};
    std::vector<Path> paths = fitting_paths(codec, finder, from, to);
    if (paths.empty()) refuse(fmt::format("no path is left from `{}` to `{}`", topology.name(from), topology.name(to)));
    return paths;
}

Written export_routes(const Rules& rules, const AddressPlan& addresses, Search search, const ExportSettings& settings) {
    const Topology& topology = rules.codec().topology();
    const std::vector<Node> nodes = exported_nodes(topology, settings);
    const std::uint64_t per_relay = measure_tables(rules).fullest;
    const std::uint64_t per_host = std::uint64_t{topology.host_count()} * (settings.resolve ? 1 : 1 + search.most);
    std::uint64_t lines = 0;
    for (const Node node : nodes)
        lines += (topology.relays(node) ? per_relay : 0) + (topology.is_host(node) ? per_host : 0);
    if (lines > most_lines) {
        refuse(
            fmt::format("this would export up to {} rules, paths and neighbours, and the limit is {}; choose some "
                        "nodes with --only",
                        lines, most_lines));
    }

    Writer writer{rules, addresses, std::move(search), settings};
    DraftDirectory draft{settings.directory};
    for (const Node node : nodes) {
        const std::string stem = file_stem(topology, node);
        if (topology.relays(node)) draft.add("switches/" + stem + ".flows", writer.flows(node));
        if (!topology.is_host(node)) continue;
        draft.add("hosts/" + stem + ".sdd", writer.policy(node));
        draft.add("hosts/" + stem + ".ip", writer.ip_batch(node));
    }
    draft.add("fabric.json", writer.wiring(nodes));
    return {draft.commit(), writer.cut_off()};
}

}  // namespace sdd::fabric::route
