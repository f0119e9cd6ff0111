// What each direction of each link carries, and what it has free. One thread owns it.
#pragma once

#include "allot/allotment.hpp"

namespace sdd::allot {

/// Per second. It is negative where a link is overfull.
using Bits = std::int64_t;

constexpr Bits bits_of(Rate rate) {
    return static_cast<Bits>(rate.bits_per_second);
}

constexpr Rate rate_of(Bits bits) {
    return Rate{static_cast<std::uint64_t>(std::max<Bits>(bits, 0))};
}

class Ledger {
public:
    /// `headroom` is the percentage of each link that is never given away.
    Ledger(const Topology& topology, unsigned headroom) : topology_(&topology), usable_(100 - headroom) {}

    void add(Arc arc, Bits bits) { account(arc).load += bits; }
    void add(const Route& route, Bits bits);

    [[nodiscard]] Bits load(Arc arc) const { return is_touched(arc) ? accounts_[places_[arc] - 1].load : 0; }
    [[nodiscard]] Bits free(Arc arc) const { return bits_of(capacity(arc)) * usable_ / 100 - load(arc); }
    /// The arc of the route that has the least free.
    [[nodiscard]] Arc narrowest(const Route& route) const;
    [[nodiscard]] Bits free(const Route& route) const { return free(narrowest(route)); }
    /// For its capacity. Of equals, one between switches.
    [[nodiscard]] LinkUse fullest() const;

    /// "tor0 -> agg0 (300Mbps free of 1Gbps)"
    [[nodiscard]] std::string describe(Arc arc) const;
    [[nodiscard]] const Topology& topology() const { return *topology_; }

private:
    struct Account {
        Arc arc = 0;
        Bits load = 0;
    };

    [[nodiscard]] Rate capacity(Arc arc) const { return topology_->capacity(manager::link_of(arc)); }
    [[nodiscard]] bool is_touched(Arc arc) const { return arc < places_.size() && places_[arc] != 0; }
    Account& account(Arc arc);

    const Topology* topology_;
    Bits usable_;
    std::vector<Account> accounts_;      ///< Requests touch few of a large fabric's links.
    std::vector<std::uint32_t> places_;  ///< By arc: one more than its account's, or zero.
};

}  // namespace sdd::allot
