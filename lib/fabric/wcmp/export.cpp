#include "fabric/wcmp/export.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include <fmt/core.h>

#include "core/format.hpp"
#include "core/refusal.hpp"
#include "fabric/draft_directory.hpp"
#include "fabric/export_budget.hpp"
#include "fabric/export_formats.hpp"
#include "grammar/reader.hpp"

namespace sdd::fabric::wcmp {
namespace {

constexpr std::uint64_t most_linux_weight = 256;
constexpr std::size_t most_linux_next_hops = 128;
constexpr std::uint64_t most_bucket_weight = 65'535;

struct SwitchFiles {
    const Exported& fabric;
    const Classes& classes;
    const Table& table;
    Node node;

    [[nodiscard]] std::string name() const { return quote_name(fabric.topology.name(node)); }

    /// Calls `visit` with each other rack's prefix and the group that leads there.
    template <typename Visit>
    void for_each_rack(Visit visit) const {
        for (const Node rack : fabric.topology.endpoints()) {
            if (rack == node) continue;
            visit(with_length(fabric.addresses.rack(rack)),
                  resolved(table.groups[classes.of(rack)], fabric.topology, node, rack));
        }
    }

    [[nodiscard]] std::string next_hops(const Group& group) const {
        if (group.ports.size() == 1) return " via " + fabric.next_hop(node, group.ports.front());
        if (group.ports.size() > most_linux_next_hops) {
            refuse(fmt::format("{} has a group of {} ports, and the limit for `ip` is {}; give --format openflow",
                               name(), group.ports.size(), most_linux_next_hops));
        }
        const Weights weights = reduce_to_weight(group.weights, most_linux_weight);
        std::string text;
        for (std::size_t index = 0; index < weights.size(); ++index)
            text += fmt::format(" nexthop via {} weight {}", fabric.next_hop(node, group.ports[index]), weights[index]);
        return text;
    }

    [[nodiscard]] std::string ip_batch() const {
        std::string text = relay_ip_batch(
            fabric, {.node = node, .plain = plain_routes(fabric.topology, fabric.addresses, node, false)});
        const std::string source =
            fabric.topology.is_host(node) ? " src " + to_string(Block{fabric.addresses.host(node)}) : "";
        std::map<Group, std::string> known;
        for_each_rack([&](const std::string& prefix, const Group& group) {
            if (group.ports.empty()) {
                text += fmt::format("route replace unreachable {}\n", prefix);
                return;
            }
            const auto [place, is_new] = known.try_emplace(group);
            if (is_new) place->second = next_hops(group);
            text += fmt::format("route replace {}{}{}\n", prefix, source, place->second);
        });
        return text;
    }

    [[nodiscard]] std::string openflow_heading(std::string_view command) const {
        return fmt::format("# {} of {}, from sdd-fabric. Load it with `ovs-ofctl -O OpenFlow13 {} BRIDGE FILE`.\n",
                           name(), quote_name(fabric.topology.title()), command);
    }

    /// The groups and the flows. OpenFlow counts ports from 1.
    [[nodiscard]] std::pair<std::string, std::string> openflow() const {
        std::string groups = openflow_heading("add-groups");
        std::string flows = openflow_heading("add-flows");
        const auto add_flow = [&](const std::string& prefix, const std::string& action) {
            flows += fmt::format("priority=100,ip,nw_dst={},actions={}\n", prefix, action);
        };
        for (const auto& [host, ports] : plain_routes(fabric.topology, fabric.addresses, node, false))
            flows += fmt::format("priority=200,ip,nw_dst={},actions=output:{}\n", with_length(host), ports.front() + 1);
        std::map<Group, std::size_t> ids;
        for_each_rack([&](const std::string& prefix, const Group& group) {
            if (group.ports.size() < 2)
                return add_flow(prefix, group.ports.empty() ? "drop" : fmt::format("output:{}", group.ports[0] + 1));
            const auto [place, is_new] = ids.try_emplace(group, ids.size() + 1);
            add_flow(prefix, fmt::format("group:{}", place->second));
            if (!is_new) return;
            groups += fmt::format("group_id={},type=select", place->second);
            const Weights weights = reduce_to_weight(group.weights, most_bucket_weight);
            for (std::size_t index = 0; index < weights.size(); ++index) {
                groups += fmt::format(",bucket=weight:{0},watch_port:{1},actions=output:{1}", weights[index],
                                      group.ports[index] + 1);
            }
            groups += '\n';
        });
        return {groups, flows};
    }
};

void draft_switches(DraftDirectory& draft, Plan& plan, const Exported& fabric, bool openflow, std::vector<Node> nodes) {
    const Classes& classes = plan.classes();
    std::erase_if(nodes, [&](Node node) { return !fabric.topology.relays(node); });
    ExportBudget budget{"switches", nodes.size()};
    std::ranges::stable_sort(nodes, {}, [&](Node node) { return classes.of(node); });
    Table table;
    Class of_table = no_node;
    for (const Node node : nodes) {
        if (std::exchange(of_table, classes.of(node)) != classes.of(node)) table = plan.table(of_table);
        const SwitchFiles files{fabric, classes, table, node};
        const std::string stem = "switches/" + file_stem(fabric.topology, node);
        std::size_t bytes = fabric.settings.formats.ip ? draft.add(stem + ".ip", files.ip_batch()) : 0;
        if (openflow) {
            const auto [groups, flows] = files.openflow();
            bytes += draft.add(stem + ".groups", groups);
            bytes += draft.add(stem + ".flows", flows);
        }
        budget.spend_on_one_node(bytes);
    }
}

}  // namespace

ExportRequest ExportRequest::with_formats(std::string_view list) const {
    ExportRequest request{files, false};
    request.files.formats.ip = false;
    for (const auto part : std::views::split(list, ',')) {
        const std::string_view word{part.begin(), part.end()};
        const bool is_ip = grammar::equal_ignoring_case(word, "ip");
        if (!is_ip && !grammar::equal_ignoring_case(word, "openflow"))
            refuse(fmt::format("expected ip or openflow, but found `{}`", word));
        (is_ip ? request.files.formats.ip : request.openflow) = true;
    }
    return request;
}

std::size_t export_plan(Plan& plan, const AddressPlan& addresses, const ExportRequest& request) {
    const Topology& topology = plan.topology();
    const Forwarding no_paths;
    const Exported fabric{topology, addresses, no_paths, request.files};
    const std::vector<Node> nodes = exported_nodes(topology, request.files);
    DraftDirectory draft{request.files.directory};
    draft_switches(draft, plan, fabric, request.openflow, nodes);
    for (const Node node : nodes) {
        if (request.files.formats.ip && !topology.relays(node))
            draft.add("hosts/" + file_stem(topology, node) + ".ip", host_ip_batch(fabric, node));
    }
    draft.add("fabric.json", wiring_json(fabric, nodes));
    return draft.commit();
}

std::size_t export_changes(Plan& plan, const AddressPlan& addresses, const ExportRequest& request,
                           std::span<const Change> changes) {
    std::set<Node> changed;
    for (const Change& change : changes) changed.insert(change.switches.begin(), change.switches.end());
    std::vector<Node> nodes = exported_nodes(plan.topology(), request.files);
    std::erase_if(nodes, [&](Node node) { return !changed.contains(node); });
    const Forwarding no_paths;
    DraftDirectory draft{request.files.directory};
    draft_switches(draft, plan, {plan.topology(), addresses, no_paths, request.files}, request.openflow, nodes);
    return draft.commit();
}

}  // namespace sdd::fabric::wcmp
