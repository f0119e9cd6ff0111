// All that a running dataplane offers to operators: requests, their socket, telemetry and capture.
//
// The control lcore makes and owns it. Each service has a thread of its own, off the TX lcore's CPU.
#pragma once

#include <optional>

#include "daemon/requests.hpp"
#include "operate/listener.hpp"

namespace sdd {

class OperatorServices {
public:
    /// The dataplane's control loop must not be turned once this is destroyed.
    OperatorServices(Dataplane& dataplane, Ports& ports, const std::optional<Listener>& listener, RequestHooks hooks);
    ~OperatorServices();

    [[nodiscard]] Requests& requests() { return requests_; }

    /// Ends the services, stops the dataplane, and returns its totals with the hooks' counters.
    RunSummary stop();

private:
    struct Doors;

    Dataplane& dataplane_;
    Requests requests_;
    std::unique_ptr<Doors> doors_;
};

}  // namespace sdd
