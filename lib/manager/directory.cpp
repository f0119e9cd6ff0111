#include "manager/directory.hpp"

#include "policy/limits.hpp"

namespace sdd::manager {

using control::PathAnswer;

Directory::Directory(const fabric::xpath::Plan& plan, const fabric::AddressPlan& addresses) : plan_(&plan) {
    for (std::uint32_t index = 0; index < topology().host_count(); ++index) {
        const Node node = last_node(topology().host(index));
        const fabric::Block block =
            topology().is_host(node) ? fabric::Block{addresses.host(node)} : addresses.rack(node);
        nodes_.emplace_hint(nodes_.end(), to_prefix(block), node);
    }
}

/// Where the paths to a host end.
Node Directory::last_node(Node host) const {
    return plan_->options().to_hosts ? host : topology().endpoint_of(host);
}

void Directory::add(const Prefix& prefix, Node host) {
    // An address that is in its own rack anyway must not split the rack's prefix.
    const bool is_address = prefix.length == address_bits(prefix.family);
    if (!is_address || locate(prefix).node != last_node(host)) nodes_[prefix] = last_node(host);
}

Directory::Destination Directory::locate(const Prefix& address) const {
    Destination found{first_bits(address, 0)};
    for (int length = address.length; length >= 0; --length) {
        if (const auto entry = nodes_.find(first_bits(address, length)); entry != nodes_.end()) {
            found = {entry->first, entry->second};
            break;
        }
    }
    while (true) {
        const auto inner = nodes_.upper_bound(found.prefix);
        if (inner == nodes_.end() || !found.prefix.contains(inner->first)) return found;
        found.prefix = first_bits(address, found.prefix.length + 1);
    }
}

PathAnswer Directory::answer(Node source, const Destination& destination, const Outages& outages) const {
    PathAnswer answer{.verdict = PathAnswer::Verdict::direct, .prefix = destination.prefix};
    if (destination.node == fabric::no_node || destination.node == source) return answer;
    const std::vector<Route> routes = routes_between(*plan_, source, destination.node);
    if (routes.empty()) return answer;

    const std::vector<std::uint32_t> weights = weights_of(routes);
    for (std::size_t index = 0; index < routes.size() && answer.paths.size() < limits::paths; ++index) {
        if (!outages.cut_in(routes[index]))
            answer.paths.push_back({weights[index], control::label_of(routes[index].id)});
    }
    answer.verdict = answer.paths.empty() ? PathAnswer::Verdict::unreachable : PathAnswer::Verdict::live;
    return answer;
}

/// Only links between relays count, since all the paths share those of the hosts.
std::vector<std::uint32_t> Directory::weights_of(const std::vector<Route>& routes) const {
    std::vector<std::uint64_t> widths;
    for (const Route& route : routes) {
        std::uint64_t& width = widths.emplace_back(UINT64_MAX);
        for (const Arc arc : route.arcs) {
            if (link_of(arc) < topology().trunk_count())
                width = std::min(width, topology().capacity(link_of(arc)).bits_per_second);
        }
    }
    return weights_for(widths);
}

std::vector<Route> Directory::routes_of(Node source, std::span<const fabric::Address> ids) const {
    return routes_along(topology(), plan_->follow(source, ids));
}

}  // namespace sdd::manager
