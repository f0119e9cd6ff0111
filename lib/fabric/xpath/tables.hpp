// Turns numbered path sets into tables, and finds the fullest. A view of things that it does not own; any thread.
#pragma once

#include "fabric/xpath/aggregate.hpp"
#include "fabric/xpath/network.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {

struct Tables {
    const Topology& topology;
    const Network& network;
    const Routes& routes;

    /// The bits of an ID: a label's, and below them a host's.
    [[nodiscard]] unsigned id_bits() const { return routes.size().bits + network.host_bits().value_or(0); }

    /// The node's runs with the host's bits added. Where paths go on to the hosts, no run ends at the node.
    [[nodiscard]] std::vector<Run> runs(Relay relay) const;

    /// Builds the tables of `relays`, and fills in `max_entries`, `fullest` and `tables_built`.
    void count(std::span<const Relay> relays, Figures& figures, const Progress& progress) const;
};

}  // namespace sdd::fabric::xpath
