// The paper's first step on listed paths: puts those that never diverge into one set. Sets are numbered as they are
// made, which is by destination. Any thread.
#pragma once

#include <functional>
#include <memory>

#include "fabric/xpath/network.hpp"

namespace sdd::fabric::xpath {

/// The paths between two different ends. It is asked once for each pair, one destination after another.
using DesiredPaths = std::function<std::vector<Walk>(Relay source, Relay destination)>;

/// Joins the paths to each destination into trees, and then trees that share no node.
std::unique_ptr<Routes> group_convergent_first(const Network& network, const DesiredPaths& desired,
                                               const std::function<void(double)>& progress);

/// Starts each set with paths that share no node, and then adds those that converge with them. Holds all paths.
std::unique_ptr<Routes> group_disjoint_first(const Network& network, const DesiredPaths& desired,
                                             const std::function<void(double)>& progress);

}  // namespace sdd::fabric::xpath
