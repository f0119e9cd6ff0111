#include "fabric/garden/export.hpp"

#include <algorithm>
#include <ranges>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/format.hpp"
#include "core/refusal.hpp"
#include "fabric/draft_directory.hpp"
#include "fabric/export_budget.hpp"
#include "fabric/export_formats.hpp"
#include "fabric/garden/routing.hpp"
#include "fabric/garden/table_formats.hpp"
#include "fabric/wiring.hpp"
#include "grammar/reader.hpp"
#include "policy/limits.hpp"

namespace sdd::fabric::garden {
namespace {

constexpr int export_version = 1;

std::string comment_on(const Topology& topology, Node node, std::string_view how_to_load) {
    return fmt::format("# {} of {}, from sdd-fabric garden. Load it with `{}`.\n", quote_name(topology.name(node)),
                       quote_name(topology.title()), how_to_load);
}

std::size_t add_switch(DraftDirectory& draft, const Plan& plan, Node relay, TableKind kind, TableFormats formats) {
    const Topology& topology = plan.topology();
    const Table table = build_table(plan, relay, kind);
    const std::string stem = "switches/" + file_stem(topology, relay);
    std::size_t bytes = 0;
    if (formats.text) bytes += draft.add(stem + ".txt", table_text(plan, relay, table));
    if (formats.json) {
        bytes += draft.add(stem + ".json", json_text({{"version", export_version},
                                                      {"name", topology.name(relay)},
                                                      {"tables", kind == TableKind::basic ? "basic" : "reduced"},
                                                      {"table", table_json(plan, relay, table)}}));
    }
    if (formats.openflow) {
        const auto heading = [&](std::string_view what) {
            return comment_on(topology, relay, fmt::format("ovs-ofctl -O OpenFlow13 add-{} BRIDGE FILE", what));
        };
        bytes += draft.add(stem + ".groups", heading("groups") + openflow_groups(table));
        bytes += draft.add(stem + ".flows", heading("flows") + openflow_flows(plan, relay, table));
    }
    return bytes;
}

/// What the host's kernel knows its port by. It holds the IPv4 address, so it stays when the host migrates.
std::string own_mac(const AddressPlan& addresses, Node host) {
    return to_mac_text(Locator{0x06'00} << 32 | addresses.host(host));
}

/// Lists the shortest locators of each other host.
std::string locator_policy(const Plan& plan, const AddressPlan& addresses, Node host, bool resolve) {
    std::string text = comment_on(plan.topology(), host, "sdd --policy FILE") +
                       fmt::format("locator any to {}\n", own_mac(addresses, host));
    if (resolve) return text + fmt::format("path dst {} via garden resolve\n", to_string(addresses.hosts()));
    if (plan.topology().host_count() > limits::path_rules)
        refuse(
            fmt::format("a policy may have {} paths, too few to list every host; add --resolve", limits::path_rules));

    // Hosts that sit at one switch alone have the same choices, but for its port.
    std::vector<Choice> choices;
    Node last_edge = no_node;
    for (const Node other : plan.tree().destinations()) {
        if (other == host) continue;
        const std::vector<Step> seats = plan.tree().seats(other);
        if (seats.size() == 1 && seats.front().node == last_edge) {
            const std::size_t field = plan.tree().level(last_edge) + 1;
            for (Choice& choice : choices) {
                choice.locator &= ~plan.layout().field_mask(field);
                choice.locator |= plan.layout().place(field, seats.front().port);
            }
        } else {
            choices = plan.choices(host, other);
            last_edge = seats.size() == 1 ? seats.front().node : no_node;
        }
        text += fmt::format("path dst {} via garden", to_string(Block{addresses.host(other)}));
        for (const Choice& choice : choices | std::views::take(limits::paths)) {
            if (choice.switches > choices.front().switches) break;
            text.append(&choice == choices.data() ? " " : ", ").append(to_mac_text(choice.locator));
        }
        text += '\n';
    }
    return text;
}

/// Switches flood nothing, and sdd writes the destination address, so the kernel must not wait for a neighbour's.
std::string host_setup(const Plan& plan, const AddressPlan& addresses, Node host, const std::string& interface) {
    return comment_on(plan.topology(), host, "ip -batch FILE") +
           fmt::format("link set dev {0} address {3} arp off up\naddress replace {1}/{2} dev {0}\n", interface,
                       to_string(Block{addresses.host(host)}), addresses.hosts().length, own_mac(addresses, host));
}

}  // namespace

TableFormats TableFormats::from(std::string_view list) {
    TableFormats chosen{false, false, false};
    for (const auto part : std::views::split(list, ',')) {
        const std::string_view word{part.begin(), part.end()};
        bool* const flag = grammar::equal_ignoring_case(word, "text")       ? &chosen.text
                           : grammar::equal_ignoring_case(word, "json")     ? &chosen.json
                           : grammar::equal_ignoring_case(word, "openflow") ? &chosen.openflow
                                                                            : nullptr;
        if (flag == nullptr) refuse(fmt::format("expected text, json or openflow, but found `{}`", word));
        *flag = true;
    }
    return chosen;
}

std::size_t export_plan(const Plan& plan, TableKind kind, const AddressPlan& addresses, const ExportSettings& settings,
                        TableFormats formats) {
    const Topology& topology = plan.topology();
    const std::vector<Node> nodes = exported_nodes(topology, settings);
    const auto count = [&](auto is) { return static_cast<std::size_t>(std::ranges::count_if(nodes, is)); };
    ExportBudget for_hosts{"hosts", count([&](Node node) { return topology.is_host(node); })};
    ExportBudget for_relays{"switches", count([&](Node node) { return topology.relays(node); })};

    DraftDirectory draft{settings.directory};
    for (const Node host : nodes) {
        if (!topology.is_host(host)) continue;
        const std::string stem = "hosts/" + file_stem(topology, host);
        draft.add(stem + ".ip", host_setup(plan, addresses, host, settings.host_ports.name(0)));
        for_hosts.spend_on_one_node(draft.add(stem + ".sdd", locator_policy(plan, addresses, host, settings.resolve)));
    }
    Json wiring = wiring_of(topology, addresses);
    wiring["field_bits"] = plan.layout().widths();
    for (const Node node : nodes) {
        Json& entry = wiring["nodes"].emplace_back(wiring_of(topology, addresses, node));
        if (!topology.relays(node)) continue;
        entry["level"] = plan.tree().level(node);
        for_relays.spend_on_one_node(add_switch(draft, plan, node, kind, formats));
    }
    draft.add("fabric.json", json_text(wiring));
    return draft.commit();
}

}  // namespace sdd::fabric::garden
