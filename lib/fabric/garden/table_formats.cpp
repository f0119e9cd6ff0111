#include "fabric/garden/table_formats.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/format.hpp"
#include "present/table.hpp"

namespace sdd::fabric::garden {
namespace {

template <typename Visit>
void for_each_entry(const Table& table, Visit visit) {
    for (const Table::Entry& entry : table.from_above.entries) visit(true, table.from_above.mask, entry);
    for (const Table::Band& band : table.prefixes)
        for (const Table::Entry& entry : band.entries) visit(false, band.mask, entry);
}

std::vector<std::string> next_nodes(const Plan& plan, Node relay, std::span<const Port> ports) {
    const Topology& topology = plan.topology();
    std::vector<std::string> names;
    for (const Port port : ports)
        names.push_back(topology.name(port == plan.tree().local_port(relay) ? relay : topology.peers(relay)[port]));
    return names;
}

/// Longer prefixes go first, with a gap between each two.
std::size_t priority_of(const Layout& layout, Locator mask) {
    std::size_t fields = 1;
    while (fields < layout.widths().size() && (mask & layout.field_mask(fields)) != 0) ++fields;
    return 2 * fields;
}

}  // namespace

std::string table_text(const Plan& plan, Node relay, const Table& table) {
    std::vector<std::vector<std::string>> rows{{"from", "locator", "ports", "to"}};
    for_each_entry(table, [&](bool from_above, Locator mask, const Table::Entry& entry) {
        const std::vector<Port>& ports = table.groups[entry.group];
        std::vector<std::string> names = next_nodes(plan, relay, ports);
        for (std::string& name : names) name = quote_name(name);
        const char* others = table.from_above.entries.empty() ? "any" : "other";
        rows.push_back({from_above ? "above" : others, plan.layout().dotted(entry.value, mask),
                        fmt::format("{}", fmt::join(ports, ",")), fmt::format("{}", fmt::join(names, " "))});
    });
    return plain_table(rows);
}

Json table_json(const Plan& plan, Node relay, const Table& table) {
    Json entries = Json::array();
    for_each_entry(table, [&](bool from_above, Locator mask, const Table::Entry& entry) {
        entries.push_back({{"from_above", from_above},
                           {"locator", plan.layout().dotted(entry.value, mask)},
                           {"mac", to_mac_text(entry.value)},
                           {"mask", to_mac_text(mask)},
                           {"ports", table.groups[entry.group]},
                           {"to", next_nodes(plan, relay, table.groups[entry.group])}});
    });
    return entries;
}

std::string openflow_groups(const Table& table) {
    std::string text;
    for (std::size_t group = 0; group < table.groups.size(); ++group) {
        if (table.groups[group].size() < 2) continue;
        text += fmt::format("group_id={},type=select", group + 1);
        for (const Port port : table.groups[group])
            text += fmt::format(",bucket=watch_port:{0},actions=output:{0}", port + 1);
        text += '\n';
    }
    return text;
}

std::string openflow_flows(const Plan& plan, Node relay, const Table& table) {
    const Tree& tree = plan.tree();
    std::string text;
    // OpenFlow cannot match a set of ports, so a flow for each upward one sorts out what came from above. Without
    // entries for that, only the ways down outrank it: a locator that nobody has must not go up again.
    const std::string for_above = table.from_above.entries.empty() ? "drop" : "goto_table:1";
    const std::size_t ways_down = 2 * (std::min<std::size_t>(tree.level(relay), locator_bits) + 2);
    const std::size_t priority = table.from_above.entries.empty() ? ways_down - 1 : ways_down + 1;
    for (const Step step : tree.onward(relay)) {
        if (tree.level(step.node) < tree.level(relay))
            text += fmt::format("table=0,priority={},in_port={},actions={}\n", priority, step.port + 1, for_above);
    }
    for_each_entry(table, [&](bool from_above, Locator mask, const Table::Entry& entry) {
        const std::vector<Port>& ports = table.groups[entry.group];
        const std::string action = ports.size() > 1                     ? fmt::format("group:{}", entry.group + 1)
                                   : ports[0] == tree.local_port(relay) ? "LOCAL"
                                                                        : fmt::format("output:{}", ports[0] + 1);
        text += fmt::format("table={},priority={},dl_dst={}/{},actions={}\n", from_above ? 1 : 0,
                            from_above ? 1 : priority_of(plan.layout(), mask), to_mac_text(entry.value),
                            to_mac_text(mask), action);
    });
    if (!table.from_above.entries.empty()) text += "table=1,priority=0,actions=drop\n";
    return text + "table=0,priority=0,actions=drop\n";
}

}  // namespace sdd::fabric::garden
