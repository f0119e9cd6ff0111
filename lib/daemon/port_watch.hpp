// Tells the operator how the ports were set up and when a link changes, and keeps the dataplane at the NIC port's
// speed. The control lcore makes and owns it.
#pragma once

#include "dataplane/link_watch.hpp"

namespace sdd {

class Dataplane;

class PortWatch {
public:
    /// The dataplane's control loop must not be turned once this is destroyed.
    PortWatch(Dataplane& dataplane, Ports& ports, const DataplaneSettings& settings);

private:
    LinkWatch links_;
};

}  // namespace sdd
