#include "fabric/export.hpp"

#include <algorithm>
#include <charconv>
#include <ranges>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "fabric/draft_directory.hpp"
#include "fabric/export_budget.hpp"
#include "fabric/export_formats.hpp"
#include "fabric/patterns.hpp"
#include "grammar/reader.hpp"

namespace sdd::fabric {
namespace {

constexpr std::size_t most_nodes = 100'000;

std::size_t write_relay(DraftDirectory& draft, const Exported& fabric, Node relay) {
    const std::string stem = "switches/" + file_stem(fabric.topology, relay);
    const RelayTables tables{relay, fabric.forwarding.table(relay),
                             plain_routes(fabric.topology, fabric.addresses, relay, fabric.settings.ecmp)};
    std::size_t bytes = 0;
    if (fabric.settings.formats.json) bytes += draft.add(stem + ".json", relay_json(fabric, tables));
    if (fabric.settings.formats.ip) bytes += draft.add(stem + ".ip", relay_ip_batch(fabric, tables));
    if (fabric.settings.formats.frr) bytes += draft.add(stem + ".frr", relay_frr(fabric, tables));
    return bytes;
}

std::size_t write_host(DraftDirectory& draft, const Exported& fabric, Node host) {
    const std::string stem = "hosts/" + file_stem(fabric.topology, host);
    const std::size_t bytes = draft.add(stem + ".sdd", host_policy(fabric, host));
    if (!fabric.settings.formats.ip || fabric.topology.relays(host)) return bytes;
    return bytes + draft.add(stem + ".ip", host_ip_batch(fabric, host));
}

}  // namespace

Interfaces Interfaces::from(std::string_view first_name) {
    constexpr std::size_t longest = 15;  // Linux's
    Interfaces names{std::string{first_name.substr(0, first_name.find_last_not_of("0123456789") + 1)}};
    std::from_chars(first_name.begin() + names.stem.size(), first_name.end(), names.first);
    const auto allowed = [](char c) { return grammar::is_word_character(c) || c == '-' || c == '.'; };
    if (names.name(0) != first_name || first_name.size() > longest || !grammar::is_letter(first_name.front()) ||
        !std::ranges::all_of(first_name, allowed)) {
        refuse(fmt::format("expected an interface's name that ends in a number, such as swp1, but found `{}`",
                           first_name));
    }
    return names;
}

Formats Formats::from(std::string_view list) {
    Formats formats{false, false, false};
    for (const auto part : std::views::split(list, ',')) {
        const std::string_view word{part.begin(), part.end()};
        const auto is = [&](std::string_view name) { return grammar::equal_ignoring_case(word, name); };
        if (!is("json") && !is("ip") && !is("frr"))
            refuse(fmt::format("expected json, ip or frr, but found `{}`", word));
        (is("json") ? formats.json : is("ip") ? formats.ip : formats.frr) = true;
    }
    return formats;
}

std::vector<Node> exported_nodes(const Topology& topology, const ExportSettings& settings) {
    Patterns patterns{settings.only};
    std::vector<Node> nodes;
    for (Node node = 0; node < topology.node_count(); ++node)
        if (settings.only.empty() || patterns.match(topology.name(node))) nodes.push_back(node);
    if (const auto unused = patterns.unused()) refuse(fmt::format("--only: no node's name matches `{}`", *unused));
    if (nodes.size() > most_nodes) {
        refuse(fmt::format("this would export {} nodes, and the limit is {}; choose some with --only", nodes.size(),
                           most_nodes));
    }
    return nodes;
}

std::size_t export_fabric(const Topology& topology, const AddressPlan& addresses, const Forwarding& forwarding,
                          const ExportSettings& settings) {
    addresses.require_apart(forwarding.ids, "the path IDs");
    const Exported fabric{topology, addresses, forwarding, settings};
    const std::vector<Node> nodes = exported_nodes(topology, settings);
    const std::span<const Node> relays{nodes.begin(), std::ranges::lower_bound(nodes, topology.relay_count())};
    const std::span<const Node> hosts{std::ranges::lower_bound(nodes, topology.switch_count()), nodes.end()};

    DraftDirectory draft{settings.directory};
    ExportBudget for_hosts{"hosts", hosts.size()};
    for (const Node host : hosts) for_hosts.spend_on_one_node(write_host(draft, fabric, host));
    ExportBudget for_relays{"switches", relays.size()};
    for (const Node relay : relays) for_relays.spend_on_one_node(write_relay(draft, fabric, relay));
    draft.add("fabric.json", wiring_json(fabric, nodes));
    return draft.commit();
}

}  // namespace sdd::fabric
