// Tries the ways of numbering path sets that the options allow, and keeps the one whose fullest table is smallest.
// Any thread.
#pragma once

#include "fabric/xpath/desired.hpp"

namespace sdd::fabric::xpath {

struct Numbered {
    std::shared_ptr<const Routes> routes;
    Figures figures;
    std::uint64_t table_cost = 0;  ///< As in Plan.
};

/// Throws InputError if no numbering fits in `room`, the widest range of IDs that may be used.
Numbered number_path_sets(const Topology& topology, const Network& network, const PathSets& sets, const Prefix& room,
                          const Options& options, const Progress& progress);

}  // namespace sdd::fabric::xpath
