#include "manager/directory.hpp"

namespace sdd::manager {

Directory::Directory(const Scheme& scheme, const fabric::AddressPlan& addresses)
    : scheme_(&scheme), addresses_(&addresses) {
    for (std::uint32_t index = 0; index < topology().host_count(); ++index) {
        const Node node = end_of(topology().host(index));
        nodes_.emplace_hint(nodes_.end(), topology().is_host(node) ? address_of(node) : to_prefix(addresses.rack(node)),
                            node);
    }
}

Node Directory::end_of(Node host) const {
    const Node place = place_of(host);
    return scheme_->reaches_hosts() ? place : topology().endpoint_of(place);
}

Node Directory::place_of(Node host) const {
    const auto moved = places_.find(host);
    return moved == places_.end() ? host : moved->second;
}

void Directory::add(const Prefix& prefix, Node host) {
    owners_[prefix] = host;
    enter(prefix, host);
}

void Directory::replug(Node host, Node place) {
    places_[host] = place;
    owners_.emplace(address_of(host), host);
    ++edition_;
    for (const auto& [prefix, owner] : owners_) {
        if (owner == host) enter(prefix, host);
    }
}

void Directory::enter(const Prefix& prefix, Node host) {
    ++edition_;
    const Node end = end_of(host);
    // An address that is in its own rack anyway must not split the rack's prefix.
    const bool is_address = prefix.length == address_bits(prefix.family);
    if (!is_address || locate(prefix).node != end) nodes_[prefix] = end;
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

std::optional<std::vector<Way>> Directory::live_ways(Node host, Node end, const Outages& outages) const {
    const Node source = place_of(host);
    if (end == fabric::no_node || end == source) return {};
    std::optional<std::vector<Way>> ways = scheme_->ways(source, end, outages);
    if (!ways || ways->empty()) return ways;
    // Before the dead ones go, since a new weight would move flows.
    weigh(*ways);
    std::erase_if(*ways, [&](const Way& way) { return outages.cut_in(way.arcs).has_value(); });
    return ways;
}

/// Only links between relays count, since all the paths share those of the hosts.
void Directory::weigh(std::vector<Way>& ways) const {
    std::vector<std::uint64_t> widths;
    for (const Way& way : ways) {
        std::uint64_t& width = widths.emplace_back(UINT64_MAX);
        for (const Arc arc : way.arcs) {
            if (link_of(arc) < topology().trunk_count())
                width = std::min(width, topology().capacity(link_of(arc)).bits_per_second);
        }
    }
    const std::vector<std::uint32_t> weights = weights_for(widths);
    for (std::size_t index = 0; index < ways.size(); ++index) ways[index].weight = weights[index];
}

}  // namespace sdd::manager
