// Copies a running dataplane's counters, in steps so short that neither lcore pauses. For any service thread.
//
// Each call waits for the copies, and throws Error once the dataplane is stopping.
#pragma once

#include <mutex>
#include <optional>

#include "daemon/control_calls.hpp"
#include "daemon/request_counters.hpp"
#include "policy/match.hpp"

namespace sdd {

class Ports;

class Observer {
public:
    struct Snapshot {
        RunSummary summary;  ///< Of one instant, and without its queues.
        Time time;
        std::size_t queue_count = 0;
    };

    struct Page {
        std::vector<Summary::Queue> queues;
        std::vector<QueueId> numbers;  ///< Of `queues`.
        std::optional<QueueId> next;   ///< Where to go on, unless that was all.
    };

    Observer(Dataplane& dataplane, Ports& ports, ControlCalls& calls, std::function<NamedCounters()> control_counters,
             const RequestCounters& requests);

    Snapshot totals();
    /// The queues among `count` numbers from `first`. Those in different slices are read at different instants.
    Page queues(QueueId first = 0, std::uint32_t count = UINT32_MAX);
    std::optional<Summary::Queue> queue(const std::string& name);

private:
    /// On the control lcore. Appends the queues from `page.next` to `end`, a slice for each job.
    void read_slices(Page& page, QueueId end, const ControlCalls::Done& done);

    Dataplane& dataplane_;
    Ports& ports_;
    ControlCalls& calls_;
    std::function<NamedCounters()> control_counters_;
    const RequestCounters& requests_;
    std::mutex drivers_;  // for Port::add_driver_drops()
};

}  // namespace sdd
