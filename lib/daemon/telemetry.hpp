// The commands /sdd/... of DPDK's telemetry. They run on DPDK's own threads, one for each client.
#pragma once

namespace sdd {

class Observer;

/// DPDK cannot forget a command, so outside the life of this object they answer null. One may exist at a time.
class Telemetry {
public:
    explicit Telemetry(Observer& observer);
    Telemetry(const Telemetry&) = delete;
    /// Waits for commands that are running, so the observer's calls must have been closed.
    ~Telemetry();
};

}  // namespace sdd
