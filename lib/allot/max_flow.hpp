// The most that some routes can carry together. Pure.
//
// Only the plan's paths exist in the switches, so this is a linear program over paths, and no flow over links.
#pragma once

#include "allot/ledger.hpp"

namespace sdd::allot {

struct MaxFlow {
    std::vector<Bits> shares;  ///< By route. Each is rounded, so together they may exceed a link by a few bits.
    std::vector<Arc> cut;      ///< The full arcs that hold the total down.
};

MaxFlow max_flow(const Ledger& ledger, std::span<const Route> routes);

}  // namespace sdd::allot
