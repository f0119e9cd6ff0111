// The links and switches that are down. One thread owns it.
#pragma once

#include <set>

#include "fabric/arcs.hpp"

namespace sdd::fabric {

class Outages {
public:
    explicit Outages(const Topology& topology) : topology_(&topology) {}

    /// These return whether that is news. A link stays down while either it or one of its ends is.
    bool set_link(LinkId link, bool up) { return up ? links_.erase(link) > 0 : links_.insert(link).second; }
    bool set_switch(Node node, bool up) { return up ? switches_.erase(node) > 0 : switches_.insert(node).second; }

    [[nodiscard]] bool is_up(LinkId link) const;
    /// The first arc that is down.
    [[nodiscard]] std::optional<Arc> cut_in(std::span<const Arc> arcs) const;

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] const std::set<LinkId>& links() const { return links_; }
    [[nodiscard]] const std::set<Node>& switches() const { return switches_; }
    bool operator==(const Outages&) const = default;

private:
    const Topology* topology_;
    std::set<LinkId> links_;
    std::set<Node> switches_;
};

/// Each is a switch, or the two ends of a link with a comma between.
Outages parse_outages(const Topology& topology, std::span<const std::string> names);

}  // namespace sdd::fabric
