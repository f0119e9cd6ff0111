// Files that make unchanged applications send as a placement says, through nftables and iproute2. For the main thread.
#pragma once

#include "fabric/repac/placement.hpp"

namespace sdd::fabric::repac {

/// No file takes its place until all are written. Returns how many there are. Throws Error.
std::size_t write_host_files(const Topology& topology, const AddressPlan& addresses, const Demand& demand,
                             const Placement& placement, const std::string& directory);

}  // namespace sdd::fabric::repac
