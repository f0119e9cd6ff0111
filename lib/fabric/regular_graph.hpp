// The random graph of a Jellyfish. Any thread.
#pragma once

#include "fabric/topology.hpp"

namespace sdd::fabric {

/// A connected graph in which every node has `degree` links, sorted, and the same on every platform for one seed.
/// One must exist: `degree` is less than `nodes`, their product is even, and `degree` is at least 2 unless `nodes`
/// is 2.
std::vector<Link> random_regular_graph(std::uint32_t nodes, std::uint32_t degree, std::uint32_t seed);

}  // namespace sdd::fabric
