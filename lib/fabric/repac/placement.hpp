// RePaC's Algorithm 2: gives each flow, heaviest first, the header that takes it onto the least loaded path. For the
// thread that owns the switches.
#pragma once

#include "fabric/repac/flows.hpp"
#include "fabric/repac/pathmap.hpp"
#include "policy/match.hpp"

namespace sdd::fabric::repac {

/// For each flow of a Demand, what it is to be on the wire.
using Placement = std::vector<FlowKey>;

struct PlacementSettings {
    Field by = Field::sport;        ///< Or `src`.
    PortRange ports{16384, 32767};  ///< Below the ports that Linux hands out by itself.
};

/// "port" or "address". Throws InputError.
Field parse_placement_field(std::string_view text);

/// With the pathmap alone, paths are known only relative to each other, so it balances the flows that leave each rack.
/// With `switches` too, it balances all links. Throws InputError if it cannot steer, or runs out of ports.
Placement place(const Demand& demand, const Topology& topology, const Pathmap& pathmap, const Switches* switches,
                const PlacementSettings& settings);

}  // namespace sdd::fabric::repac
