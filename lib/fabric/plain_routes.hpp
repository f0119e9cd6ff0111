// Routes to hosts' own addresses, for packets that have left their path or never had one. Any thread.
#pragma once

#include "fabric/addresses.hpp"

namespace sdd::fabric {

struct PlainRoute {
    Block to;
    std::vector<Port> ports;  ///< Equally good.
};

/// One for each host on the relay's ports. With `ecmp`, also one for every other rack, by all of its shortest paths.
std::vector<PlainRoute> plain_routes(const Topology& topology, const AddressPlan& addresses, Node relay, bool ecmp);

}  // namespace sdd::fabric
