// What the manager knows: where an address is, and which paths lead there. One thread owns it.
#pragma once

#include <map>

#include "control/path_messages.hpp"
#include "core/prefixes.hpp"
#include "manager/outages.hpp"

namespace sdd::manager {

class Directory {
public:
    struct Destination {
        Prefix prefix;
        Node node = fabric::no_node;  ///< A host, a host's switch, or none of the fabric's.
    };

    /// Has each rack, or each host if paths end there. The plan must outlive it.
    Directory(const fabric::xpath::Plan& plan, const fabric::AddressPlan& addresses);

    /// Says that a prefix lies behind a host. The longest prefix wins, and of equal ones the last.
    void add(const Prefix& prefix, Node host);

    /// Its prefix is the widest around the address that holds no other destination, so that a host can cache it
    /// without hiding one.
    [[nodiscard]] Destination locate(const Prefix& address) const;
    /// Weights follow the paths' capacities, and do not depend on what is down: a new weight would move flows.
    [[nodiscard]] control::PathAnswer answer(Node source, const Destination& destination, const Outages& outages) const;
    /// Where these IDs take a packet from the source. Those that are not the plan's are left out.
    [[nodiscard]] std::vector<Route> routes_of(Node source, std::span<const fabric::Address> ids) const;

    [[nodiscard]] const Topology& topology() const { return plan_->topology(); }

private:
    [[nodiscard]] Node last_node(Node host) const;
    [[nodiscard]] std::vector<std::uint32_t> weights_of(const std::vector<Route>& routes) const;

    const fabric::xpath::Plan* plan_;
    std::map<Prefix, Node, PrefixOrder> nodes_;
};

}  // namespace sdd::manager
