// Where the topology lets paths part, so that probes go only there. A pure function.
#pragma once

#include "fabric/topology.hpp"

namespace sdd::prober {

/// For each place on a shortest path through that many `switches`, the most that the step to it can choose from.
/// Empty if no two hosts are that far apart. A large fabric is judged by a sample of destinations.
std::vector<std::uint32_t> forks_of(const fabric::Topology& topology, std::size_t switches);

}  // namespace sdd::prober
