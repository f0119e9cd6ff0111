// A topology as text, so that users can see how theirs was understood. Any thread.
#pragma once

#include "fabric/topology.hpp"

namespace sdd::fabric {

/// Nodes by level and links by capacity.
std::string to_text(const Topology& topology);
std::string to_json_text(const Topology& topology);

/// Every node and link, in an order that reads back with the same numbers and ports.
std::string to_dot(const Topology& topology);

}  // namespace sdd::fabric
