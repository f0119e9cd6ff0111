// The smallest longest-prefix table for a node's runs: ORTC (Draves et al., 1999), with the labels that never reach
// the node free to go anywhere. Any thread.
#pragma once

#include <span>

#include "fabric/xpath/routes.hpp"

namespace sdd::fabric::xpath {

/// The 2^`free_bits` labels from `first`.
struct LabelBlock {
    Label first = 0;
    unsigned free_bits = 0;
    std::uint32_t next = 0;

    bool operator==(const LabelBlock&) const = default;
};

/// `runs` are in order and do not overlap. A block comes before those inside it, which override it, and none is wider
/// than the smallest that holds all runs. The time depends on the number of runs, not on their length.
std::vector<LabelBlock> aggregate(std::span<const Run> runs);

/// Blocks that hold the labels of `run` and no others.
std::vector<LabelBlock> exact_cover(const Run& run);

}  // namespace sdd::fabric::xpath
