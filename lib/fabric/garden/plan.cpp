#include "fabric/garden/plan.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "fabric/garden/climb.hpp"
#include "fabric/garden/descents.hpp"
#include "fabric/garden/roots.hpp"
#include "fabric/garden/routing.hpp"

namespace sdd::fabric::garden {
namespace {

Tree tree_within_limits(const Topology& topology, std::vector<Node> roots) {
    const auto check = [&](std::uint32_t count, std::uint32_t limit, const char* what) {
        if (count > limit)
            refuse(fmt::format("{} has {} {}, and GARDEN's limit is {}", topology.title(), count, what, limit));
    };
    check(topology.relay_count(), most_relays, "nodes that forward");
    check(topology.trunk_count(), most_trunks, "links between switches");
    return form_tree(topology, std::move(roots));
}

std::vector<unsigned> bits_needed(const Tree& tree) {
    const auto bits = [](std::size_t highest) { return static_cast<unsigned>(std::bit_width(highest | 1)); };
    std::vector<unsigned> widths{bits(tree.roots().size() - 1)};
    for (const Node relay : tree.top_down()) {
        if (tree.down(relay).empty()) continue;
        widths.resize(tree.level(relay) + 2);
        widths.back() = std::max(widths.back(), bits(tree.down(relay).back().port));
    }
    return widths;
}

/// Adds every way from a root to `step.node`, followed by that port and `rest`.
void list_locators(const Plan& plan, Step step, Locator rest, std::vector<Locator>& found) {
    if (found.size() >= most_listed) return;
    const std::uint32_t level = plan.tree().level(step.node);
    rest |= plan.layout().place(level + 1, step.port);
    if (level == 0) found.push_back(plan.first_locator(step.node) | rest);
    for (const Step parent : plan.tree().parents(step.node)) list_locators(plan, parent, rest, found);
}

}  // namespace

Plan::Plan(const Topology& topology, std::vector<Node> roots)
    : tree_{tree_within_limits(topology, std::move(roots))},
      layout_{bits_needed(tree_)},
      counts_(topology.relay_count()),
      firsts_(topology.relay_count()) {
    std::uint32_t number = 0;
    for (const Node relay : tree_.top_down()) {
        const std::span<const Step> parents = tree_.parents(relay);
        if (tree_.level(relay) == 0) {
            counts_[relay] = 1;
            firsts_[relay] = Layout::blank | layout_.place(0, number++);
        } else if (!parents.empty()) {
            for (const Step parent : parents) counts_[relay] += counts_[parent.node];
            firsts_[relay] = firsts_[parents.front().node] | layout_.place(tree_.level(relay), parents.front().port);
        }
    }

    std::uint64_t entries = 0;
    for (Node relay = 0; relay < topology.relay_count(); ++relay) {
        entries += tables_.emplace_back(build_table(*this, relay, TableKind::reduced)).size();
        if (entries > most_entries)
            refuse(fmt::format("{}: the tables would pass the limit of {} entries", topology.title(), most_entries));
    }
}

std::vector<Locator> Plan::locators(Node host) const {
    std::vector<Locator> found;
    for (const Step seat : tree_.seats(host)) list_locators(*this, seat, 0, found);
    std::ranges::sort(found);
    return found;
}

std::optional<Node> Plan::host_at(Locator locator) const {
    const std::uint32_t root = layout_.value(0, locator);
    if ((locator & Layout::kind_mask) != Layout::blank || root >= tree_.roots().size()) return std::nullopt;
    for (Node relay = tree_.roots()[root]; !tree_.down(relay).empty();) {
        const Port port = layout_.value(tree_.level(relay) + 1, locator);
        const std::span<const Step> down = tree_.down(relay);
        const auto step = std::ranges::lower_bound(down, port, {}, &Step::port);
        if (step == down.end() || step->port != port) break;
        if (tree_.delivers(relay, *step)) return step->node;
        relay = step->node;
    }
    return std::nullopt;
}

std::vector<Choice> Plan::choices(Node from, Node to) const {
    const Climb climb{tree_, topology().endpoint_of(from)};
    std::vector<Choice> found;
    for (const auto [port, edge] : tree_.seats(to)) {
        for (const Descent& descent : descents_to(*this, edge)) {
            if (!is_usable(tree_, descent, climb.hops())) continue;
            const Node knee = descent.nodes.front();
            found.push_back({descent.prefix | layout_.place(tree_.level(edge) + 1, port), knee,
                             static_cast<std::uint32_t>(climb.hops()[knee] + descent.nodes.size())});
        }
    }
    std::ranges::sort(found, {}, [](const Choice& choice) { return std::pair{choice.switches, choice.locator}; });
    return found;
}

Course Plan::follow(Node from, Locator locator, const LinkIsDown& is_down) const {
    const Topology& fabric = topology();
    const auto is_dead = [&](Node node, Port port) {
        return is_down && port != tree_.local_port(node) && is_down(fabric.links(node)[port]);
    };
    Course course;
    bool lost = false;
    // Branches to a knee are equally long, so those that join again do so in the same round.
    std::map<std::pair<Node, bool>, double> front{{{from, false}, 1.0}};
    while (!front.empty()) {
        for (const auto& [place, share] : std::exchange(front, {})) {
            const auto [node, from_above] = place;
            std::vector<Port> ports{0};
            if (fabric.relays(node)) {
                const std::span<const Port> group = tables_[node].lookup(locator, from_above);
                ports.assign(group.begin(), group.end());
            }
            std::erase_if(ports, [&, at = node](Port port) { return is_dead(at, port); });
            lost |= ports.empty();
            for (const Port port : ports) {
                const Node peer = port == tree_.local_port(node) ? node : fabric.peers(node)[port];
                const double part = share / static_cast<double>(ports.size());
                if (peer != node) course.hops.push_back({node, peer, fabric.links(node)[port], part});
                if (tree_.delivers(node, {port, peer})) {
                    course.reaches = peer;
                } else {
                    front[{peer, fabric.relays(node) && tree_.level(node) < tree_.level(peer)}] += part;
                }
            }
        }
    }
    if (lost) course.reaches = no_node;
    return course;
}

}  // namespace sdd::fabric::garden
