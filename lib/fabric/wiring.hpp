// What every planner's fabric.json has. Each adds keys of its own. Pure functions.
#pragma once

#include "fabric/addresses.hpp"
#include "present/json.hpp"

namespace sdd::fabric {

/// Without `nodes`.
Json wiring_of(const Topology& topology, const AddressPlan& addresses);
/// One of `nodes`.
Json wiring_of(const Topology& topology, const AddressPlan& addresses, Node node);

}  // namespace sdd::fabric
