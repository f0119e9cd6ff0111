// How the leaves of a two-stage Clos spread their uplinks over spines that do not divide them evenly. Pure functions.
#pragma once

#include <cstdint>
#include <vector>

namespace sdd::fabric {

struct ClosSize {
    std::uint32_t leaves = 0;   ///< L
    std::uint32_t spines = 0;   ///< K
    std::uint32_t uplinks = 0;  ///< N, of each leaf.
};

/// The cables from each leaf to each spine. Cells differ by at most one; rows sum to N, and columns to D = L * N / K.
using Striping = std::vector<std::vector<std::uint32_t>>;

// Both throw InputError.

/// Each leaf's extra cables start one spine further on, which keeps all pairs of leaves near the mean throughput.
Striping rotation_striping(ClosSize size);
/// Sets of leaves are cabled alike, and have their whole uplinks' throughput among themselves.
Striping group_striping(ClosSize size);

}  // namespace sdd::fabric
