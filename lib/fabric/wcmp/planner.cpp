#include "fabric/wcmp/planner.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/format.hpp"
#include "core/refusal.hpp"
#include "fabric/names.hpp"

namespace sdd::fabric::wcmp {
namespace {

/// Pairs of a switch's class and a rack's, in order, whose shortest paths are not the same in both.
std::vector<std::pair<Class, Class>> touched_pairs(Routing& before, Routing& after) {
    const Classes& classes = before.classes();
    std::vector<std::pair<Class, Class>> pairs;
    std::vector<Link> flipped;
    for (Class from = 0; from < classes.count(); ++from) {
        for (const Classes::Bundle& bundle : classes.bundles(from)) {
            if (before.is_up(bundle.link) == after.is_up(bundle.link)) continue;
            if (from < bundle.to) flipped.push_back(classes.topology().link(bundle.link));
            if (from < classes.racks() && classes.members(from).size() > 1) pairs.emplace_back(from, from);
        }
    }
    std::vector<Class> users;
    for (Class rack = 0; rack < classes.racks(); ++rack) {
        users.clear();
        before.add_users(flipped, rack, users);
        after.add_users(flipped, rack, users);
        for (const Class user : users) pairs.emplace_back(user, rack);
    }
    std::ranges::sort(pairs);
    pairs.erase(std::ranges::unique(pairs).begin(), pairs.end());
    return pairs;
}

/// Gathers the racks towards which a class of switches gets the same new group.
class ChangeList {
public:
    explicit ChangeList(const Classes& classes) : classes_{classes} {}

    void compare(Class from, Class rack, const Group& was, Group is) {
        if (was == is) return;
        const auto [place, is_new] = places_.try_emplace({from, is}, changes_.size());
        if (is_new) changes_.push_back({classes_.members(from), {}, std::move(is)});
        std::vector<Node>& racks = changes_[place->second].racks;
        racks.insert(racks.end(), classes_.members(rack).begin(), classes_.members(rack).end());
    }

    std::vector<Change> take() {
        for (Change& change : changes_) std::ranges::sort(change.racks);
        return std::move(changes_);
    }

private:
    const Classes& classes_;
    std::map<std::pair<Class, Group>, std::size_t> places_;
    std::vector<Change> changes_;
};

}  // namespace

Plan::Plan(std::shared_ptr<const Classes> classes, const Outages& outages, const Settings& settings)
    : classes_{std::move(classes)}, limit_{settings.limit}, routing_{*classes_, outages, settings.cable} {}

Group Plan::within_limit(Group ideal) {
    if (!limit_.size && !limit_.oversubscription) return ideal;
    auto known = reduced_.find(ideal.weights);
    if (known == reduced_.end()) known = reduced_.emplace(ideal.weights, reduce(ideal.weights, limit_)).first;
    ideal.weights = known->second;
    return ideal;
}

Table Plan::table(Class from) try {
    Table table;
    for (Class rack = 0; rack < classes_->racks(); ++rack) {
        const bool is_itself = rack == from && classes_->members(from).size() == 1;
        table.ideal.push_back(is_itself ? Group{} : routing_.group(from, rack));
        table.groups.push_back(within_limit(table.ideal.back()));
    }
    if (!limit_.table) return table;

    // Racks with the same ideal group must grow it together, or each would pay for a copy.
    std::vector<Group> distinct = table.ideal;
    std::ranges::sort(distinct);
    distinct.erase(std::ranges::unique(distinct).begin(), distinct.end());
    const std::vector<Group> fitted = fit_table(distinct, *limit_.table);
    for (Group& group : table.groups) group = fitted[std::ranges::lower_bound(distinct, group) - distinct.begin()];
    return table;
} catch (const InputError& error) {
    refuse(quote_name(topology().name(classes_->members(from).front())) + ": " + error.diagnostic().message);
}

void Plan::check_limit() {
    if (!limit_.size && !limit_.table) return;
    for (Class from = 0; from < classes_->count(); ++from) table(from);
}

Group Plan::group(Class from, Class rack) {
    return limit_.table ? table(from).groups[rack] : within_limit(routing_.group(from, rack));
}

Planner::Planner(const Topology& topology, const Settings& settings) : twins_{topology}, settings_{settings} {
    constexpr std::uint64_t most_cables = 256;
    if (!settings.cable) return;
    const std::uint64_t cable = settings.cable->bits_per_second;
    for (LinkId link = 0; link < topology.trunk_count(); ++link) {
        const Rate capacity = topology.capacity(link);
        if (capacity.bits_per_second % cable == 0 && capacity.bits_per_second / cable <= most_cables) continue;
        refuse(fmt::format("the link {} has {}, which is not 1 to {} cables of {}", arc_name(topology, 2 * link),
                           sdd::to_string(capacity), most_cables, sdd::to_string(*settings.cable)));
    }
}

Plan Planner::plan(const Outages& outages) const {
    return {std::make_shared<Classes>(twins_, outages, outages), outages, settings_};
}

std::vector<Change> Planner::changes(const Outages& before, const Outages& after) const {
    const auto classes = std::make_shared<Classes>(twins_, before, after);
    Plan was{classes, before, settings_};
    Plan is{classes, after, settings_};
    ChangeList list{*classes};
    Class refitted = no_node;
    for (const auto& [from, rack] : touched_pairs(was.routing(), is.routing())) {
        if (!settings_.limit.table) {
            list.compare(from, rack, was.group(from, rack), is.group(from, rack));
        } else if (std::exchange(refitted, from) != from) {
            const Table old = was.table(from);
            const Table fresh = is.table(from);
            for (Class each = 0; each < classes->racks(); ++each)
                list.compare(from, each, old.groups[each], fresh.groups[each]);
        }
    }
    return list.take();
}

Group resolved(Group group, const Topology& topology, Node from, Node rack) {
    if (!group.ports.empty() && group.ports.front() == direct) group.ports = {topology.port_to(from, rack).value_or(0)};
    return group;
}

std::pair<Node, Node> parse_between(const Topology& topology, const std::string& text) {
    const auto [first, second] = split_pair(topology, text);
    const Node from = topology.endpoint_of(node_named(topology, first));
    const Node rack = topology.endpoint_of(node_named(topology, second));
    if (!std::ranges::binary_search(topology.endpoints(), rack))
        refuse(quote_name(topology.name(rack)) + " has no hosts, so no group leads to it");
    if (from == rack) refuse("both are at " + quote_name(topology.name(rack)) + ", so no group is needed");
    return {from, rack};
}

}  // namespace sdd::fabric::wcmp
