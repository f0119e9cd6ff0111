// One route for each flow, so that no link is overfull. Pure, and the same for the same flows.
//
// The problem is NP-hard, so this searches for a bounded time, by negotiated congestion as routers of FPGAs do: flows
// on an overfull link choose again, and a link costs more each time that it is overfull.
#pragma once

#include "allot/request.hpp"

namespace sdd::allot {

struct Packing {
    std::vector<std::size_t> routes;  ///< By flow. If they do not fit, the nearest miss.
    std::optional<Arc> bottleneck;    ///< The most overfull.
};

/// `ledger` has the load that is there besides. Without `negotiate`, each flow just takes the emptiest route in turn.
Packing pack(const Ledger& ledger, std::span<const Flow> flows, bool negotiate = true);

/// Gives each flow its route. Returns the ledger with them in it.
Ledger settle(Ledger ledger, std::span<Flow> flows, const Packing& packing);

}  // namespace sdd::allot
