// The paper's second step: renumbers path sets by Algorithm 1, on the switches that stand for the rest. Any thread.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "fabric/xpath/network.hpp"

namespace sdd::fabric::xpath {

/// The paper's equivalence reduction: the first relay of each class that colour refinement cannot split.
std::vector<Relay> one_of_each_class(const Network& network);

/// The same sets with labels from 0, ordered for the relays in `rows`.
std::unique_ptr<Routes> coordinate(std::shared_ptr<const Routes> routes, std::span<const Relay> rows,
                                   const std::function<void(double)>& progress);

}  // namespace sdd::fabric::xpath
