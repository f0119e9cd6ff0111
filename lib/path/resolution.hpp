// What the TX lcore and the control lcore tell each other for a `path` with `resolve`. Plain values.
#pragma once

#include <optional>
#include <vector>

#include "policy/path.hpp"

namespace sdd {

struct PathRequest {
    Prefix destination;    ///< One address.
    Duration cache{};      ///< Of the statement that needs it.
    bool waiting = false;  ///< Packets are held for the answer. Otherwise an old answer still serves.
    Via via = Via::xpath;
};

struct Resolution {
    Prefix destination;  ///< The longest that holds an address wins.
    /// With none in it, packets go without an outer header. If it is absent, the destination is forgotten.
    std::optional<std::vector<WeightedPath>> paths;
    Via via = Via::xpath;  ///< Of the paths, and of the statements that they serve.
};

}  // namespace sdd
