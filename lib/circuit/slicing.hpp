// What Solstice and Eclipse share: both cut one matching after another from the claims. One thread owns each.
#pragma once

#include "circuit/draft.hpp"

namespace sdd::circuit {

class SlicingScheduler : public Scheduler {
public:
    /// Slices until the period is full or the packet network can carry the rest, then fits the slots to the period
    /// and makes room for pairs that would otherwise starve.
    Plan plan(const Fabric& fabric, const Demand& demand) final;

protected:
    /// The next slot for what is `left`, which is not all zero. It has at least one pair, and each has something left.
    virtual Matching slice(const Draft& draft, const Times& left) = 0;

private:
    Matching next_slot(const Draft& draft, const Times& left);
    bool cover(Draft& draft, const std::vector<PairIndex>& stranded);

    WaitingList waiting_;
};

}  // namespace sdd::circuit
