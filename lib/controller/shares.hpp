// What each pair is due of its estimated demand, whatever the others ask for. Immutable.
#pragma once

#include "circuit/pairs.hpp"
#include "controller/estimator.hpp"

namespace sdd::controller {

struct Shares {
    /// With `steady`, shares that are nearly equal become equal, and what ended flows left behind may wait.
    Shares(const circuit::Fabric& fabric, const Estimate& estimate, bool steady);

    circuit::Pairs pairs;
    /// In bytes: the demand or, at a port that cannot carry all of it, the max-min fair share by weight.
    std::vector<std::int64_t> due;
    /// Pairs with only a leftover, which should take no time from the circuits that share its host's port.
    std::vector<circuit::Plan::Circuit> yielding;
    circuit::Demand request;  ///< For the scheduler. No pair asks for much more than its due.
};

}  // namespace sdd::controller
