// Chooses a fabric's paths and groups them into sets, in bounded time. Any thread.
#pragma once

#include "fabric/xpath/network.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {

struct PathSets {
    std::shared_ptr<const Routes> routes;
    std::string_view family;  ///< As in Figures.
    bool listed = false;      ///< They are held in memory, and their labels follow no structure but the destination.
};

/// Throws InputError if it would take more than about a minute. That is judged by counting steps, not by a clock.
PathSets find_path_sets(const Topology& topology, const Network& network, const Options& options,
                        const Progress& progress);

[[noreturn]] void refuse(const Topology& topology, const std::string& why);

}  // namespace sdd::fabric::xpath
