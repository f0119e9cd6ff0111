// What an Agent needs of the host that it runs on: a dataplane on real ports, or an engine in virtual time.
//
// All calls come from the thread that owns the Agent. None waits, and none calls its `then` before it has returned.
#pragma once

#include <functional>
#include <span>

#include <sdd/stats.hpp>

#include "control/host_endpoint.hpp"
#include "engine/queue_switch.hpp"
#include "path/resolution.hpp"
#include "policy/policy.hpp"

namespace sdd {

struct QueueBacklog {
    QueueId queue = no_queue;
    Size backlog;
    Size cumulative;

    void read(const QueueStats& stats) noexcept {
        backlog = Size{stats.held_bytes};
        cumulative = Size{stats.held_bytes + stats.sent_bytes};
    }
};

/// A few queues to read at one instant.
struct BacklogSlice {
    static constexpr std::size_t most = 64;

    std::size_t size = 0;
    Time time;
    std::array<QueueBacklog, most> entries;

    std::span<QueueBacklog> in_use() noexcept { return std::span(entries).first(size); }
};

class ManagedHost {
public:
    using Then = std::function<void()>;
    using Applied = std::function<void(const std::vector<Diagnostic>& warnings)>;
    using Answered = std::function<void(const control::Outcome&, bool changed_policy)>;

    virtual ~ManagedHost() = default;

    [[nodiscard]] virtual const Policy& policy() const = 0;
    [[nodiscard]] virtual Rate link_rate() const = 0;
    /// The time that policies call `now`.
    virtual Time network_time() = 0;
    /// The time for timeouts, which never steps.
    virtual Time steady_now() = 0;

    // Changes take effect in the order of their calls, and policy() shows each at once.

    /// Merges a program or, if `whole`, makes it the policy. Throws InputError, and then nothing has changed.
    virtual void load(const Program& program, bool whole, Applied applied) = 0;
    /// Stops and starts queues at one instant. It may overwrite `switches`.
    virtual void switch_queues(std::span<QueueSwitch> switches) = 0;
    virtual void set_fallback(bool active) = 0;
    /// These are as the engine's. A host that never asks for paths need not have them.
    virtual void resolve(std::span<const Resolution> /*resolutions*/) {}
    virtual void set_withdrawn(const std::vector<PathId>& /*ids*/) {}
    /// Calls `then` when all changes so far are in force.
    virtual void after_changes(Then then) = 0;

    /// Fills in the slice, which lasts until `then` has been called.
    virtual void read_backlogs(BacklogSlice& slice, Then then) = 0;
    /// Answers what `sddctl` can ask.
    virtual void request(std::string json, Answered answered) = 0;
    virtual void send(const control::ReturnPath& path, control::ByteView datagram) = 0;
};

}  // namespace sdd
