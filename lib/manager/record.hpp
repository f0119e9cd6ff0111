// What operators have told the manager, and no host could tell it again. Plain values.
#pragma once

#include <map>

#include "core/prefixes.hpp"
#include "manager/fabric_terms.hpp"

namespace sdd::manager {

/// All that one host sends to an address or a prefix.
struct Traffic {
    Node host = 0;
    Prefix to;

    bool operator<(const Traffic& other) const {
        return host != other.host ? host < other.host : PrefixOrder{}(to, other.to);
    }
};

struct Record {
    using Moves = std::map<Traffic, std::vector<Node>>;
    /// Of `migrated`, and of `moves`.
    static constexpr std::size_t most_entries = 65'536;

    Outages outages;
    std::map<Node, Node> places;                   ///< Of hosts that are plugged in elsewhere.
    std::map<Prefix, Node, PrefixOrder> migrated;  ///< The hosts that these now lie behind.
    Moves moves;                                   ///< The nodes that traffic to an address is to pass.

    /// The first move for an address in this prefix, or the end.
    [[nodiscard]] Moves::const_iterator move_in(const Traffic& traffic) const {
        const auto next = moves.lower_bound(traffic);
        const bool is_in =
            next != moves.end() && next->first.host == traffic.host && traffic.to.contains(next->first.to);
        return is_in ? next : moves.end();
    }
};

}  // namespace sdd::manager
