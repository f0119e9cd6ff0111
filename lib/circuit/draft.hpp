// A plan in the making, and the last steps that all schedulers which follow demand share. One call of plan() owns it.
#pragma once

#include "circuit/claims.hpp"

namespace sdd::circuit {

/// A slot, by the pairs that have a circuit in it.
struct Matching {
    Duration duration{};
    std::vector<PairIndex> pairs;
};

struct Draft {
    /// Throws InputError if the fabric or the demand is at fault.
    Draft(const Fabric& fabric, const Demand& demand, WaitingList& waiting);

    /// How long each pair has a circuit.
    [[nodiscard]] Times held() const;
    /// What the slots and their reconfigurations leave of the period. Negative if they overrun it.
    [[nodiscard]] Duration spare() const;

    /// Gives each idle sender a circuit to the idle receiver for which it has the most `left`, if any.
    void join_idle_ports(Matching& slot, const Times& left) const;

    /// Once the slots fit the period: uses idle ports and spare time for demand beyond the claims, hands the rest to
    /// the packet network, and tells the waiting list who was left out.
    Plan finish();

    const Fabric fabric;
    const Pairs pairs;
    const Claims claims;
    std::vector<Matching> slots;

private:
    void use_idle_ports();
    void merge_equal_neighbours();
    void use_spare_time();

    WaitingList& waiting_;
};

/// Takes the slot's duration from what each of its pairs has left.
void serve(const Matching& slot, Times& left);

/// The most that a pair of the slot has left.
Duration most_left(const Matching& slot, const Times& left);

}  // namespace sdd::circuit
