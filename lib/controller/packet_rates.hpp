// Who may send how fast without a circuit. Pure functions.
//
// Every pair has a floor, so that a new flow or an acknowledgement moves before the controller has heard of it. Only a
// pair that fills a circuit has none: both networks reach a host through one port, so its packets would only displace
// those of another circuit, and overtake its own.
#pragma once

#include "controller/shares.hpp"

namespace sdd::controller {

/// The fabric as schedulers see it: slots have room for their margins, and with rate_limit there is a packet network.
circuit::Fabric planning_fabric(const Settings& settings);

/// Of a pair that a plan does not list.
Rate floor_rate(const Settings& settings);

/// What each pair has when no controller runs.
Rate even_rate(const Settings& settings);

/// The rates that go with the plan's slots, sorted. With the floors, they fit the packet network at both ends. They
/// start from the plan's own. With `steady`, they cover what is due instead, and share out what is spare.
std::vector<circuit::Plan::PairRate> packet_rates(const Settings& settings, const Shares& shares,
                                                  const circuit::Plan& plan);

/// Whether a pair clearly fills its circuit and has a rate, or clearly does not and has none.
bool has_outdated_rates(const Settings& settings, const Shares& shares, const circuit::Plan& plan);

}  // namespace sdd::controller
