// What the manager knows: where an address is, and which paths lead there. One thread owns it.
#pragma once

#include <map>

#include "core/prefixes.hpp"
#include "manager/scheme.hpp"

namespace sdd::manager {

class Directory {
public:
    struct Destination {
        Prefix prefix;
        Node node = fabric::no_node;  ///< A host, a host's switch, or none of the fabric's.
    };

    /// Has each rack, or each host if paths end there. The arguments must outlive it.
    Directory(const Scheme& scheme, const fabric::AddressPlan& addresses);

    /// Says that a prefix lies behind a host. The longest prefix wins, and of equal ones the last.
    void add(const Prefix& prefix, Node host);
    /// Says that a host, with all behind it, is now plugged in where the topology has the host `place`.
    void replug(Node host, Node place);
    /// Changes with each of these two.
    [[nodiscard]] std::uint32_t edition() const { return edition_; }

    [[nodiscard]] Node place_of(Node host) const;
    /// Where the paths to it end.
    [[nodiscard]] Node end_of(Node host) const;
    [[nodiscard]] Prefix address_of(Node host) const { return to_prefix(fabric::Block{addresses_->host(host)}); }
    /// Its prefix is the widest around the address that holds no other destination, so that a host can cache it
    /// without hiding one.
    [[nodiscard]] Destination locate(const Prefix& address) const;
    /// Those that are up, or nothing if none is needed. Weights follow the paths' capacities.
    [[nodiscard]] std::optional<std::vector<Way>> live_ways(Node host, Node end, const Outages& outages) const;

    [[nodiscard]] const Scheme& scheme() const { return *scheme_; }
    [[nodiscard]] const Topology& topology() const { return scheme_->topology(); }

private:
    void enter(const Prefix& prefix, Node host);
    void weigh(std::vector<Way>& ways) const;

    const Scheme* scheme_;
    const fabric::AddressPlan* addresses_;
    std::map<Prefix, Node, PrefixOrder> nodes_;   ///< Where paths end. No key ever goes, so destinations only split.
    std::map<Prefix, Node, PrefixOrder> owners_;  ///< As add() was told.
    std::map<Node, Node> places_;
    std::uint32_t edition_ = 0;
};

}  // namespace sdd::manager
