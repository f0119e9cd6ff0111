// WCMP for a whole fabric: each switch's groups within its limit, and what an event changes. One thread owns each.
#pragma once

#include <map>
#include <memory>

#include "fabric/wcmp/reduce.hpp"
#include "fabric/wcmp/routing.hpp"

namespace sdd::fabric::wcmp {

struct Settings {
    Limit limit;
    std::optional<Rate> cable;  ///< Links are bundles of such cables, and each cable is a member.
};

/// The groups of one switch, by class of racks.
struct Table {
    std::vector<Group> ideal;
    std::vector<Group> groups;  ///< Within the limit.
};

/// Every one of the switches has this group towards every one of the racks but itself.
struct Change {
    std::vector<Node> switches;
    std::vector<Node> racks;
    Group group;
};

/// The groups in one state of the fabric. Every call throws InputError if a limit cannot be met.
class Plan {
public:
    Plan(std::shared_ptr<const Classes> classes, const Outages& outages, const Settings& settings);

    [[nodiscard]] const Classes& classes() const { return *classes_; }
    [[nodiscard]] const Topology& topology() const { return classes_->topology(); }
    Routing& routing() { return routing_; }

    Table table(Class from);
    /// Throws if some switch cannot meet the limit.
    void check_limit();
    /// The same as in the table, and far quicker unless the limit is on whole tables.
    Group group(Class from, Class rack);

private:
    Group within_limit(Group ideal);

    std::shared_ptr<const Classes> classes_;
    Limit limit_;
    Routing routing_;
    std::map<Weights, Weights> reduced_;
};

class Planner {
public:
    /// `topology` must outlive the planner and its plans. Throws InputError if a link is no whole number of cables.
    Planner(const Topology& topology, const Settings& settings);

    [[nodiscard]] const Topology& topology() const { return twins_.topology; }
    [[nodiscard]] Plan plan(const Outages& outages) const;
    /// Exactly the groups that differ. It works out only those whose paths cross a link that came or went.
    [[nodiscard]] std::vector<Change> changes(const Outages& before, const Outages& after) const;

private:
    Twins twins_;
    Settings settings_;
};

/// With the port to `rack` in place of `direct`.
Group resolved(Group group, const Topology& topology, Node from, Node rack);

/// "A,B": a switch, and another rack. A host stands for its rack. Throws InputError.
std::pair<Node, Node> parse_between(const Topology& topology, const std::string& text);

}  // namespace sdd::fabric::wcmp
