// The scheduler's queues as conditions see them. It lives on the stack of the TX lcore while a gate is solved.
#pragma once

#include "sched/scheduler.hpp"

namespace sdd {

class Scheduler::StateView final : public QueueState {
public:
    /// Finding a parent's head turns its band, which an onlooker must not.
    enum class Role : std::uint8_t { gate, onlooker };

    /// The head packet of `candidate` is taken to be the head of all its ancestors. It may be `none`.
    StateView(Scheduler& scheduler, NodeId candidate, Role role = Role::gate)
        : scheduler_(scheduler), candidate_(candidate), role_(role) {}

    [[nodiscard]] std::int64_t read(QueueId queue, Variable variable) const noexcept override;
    [[nodiscard]] Time head_arrival(QueueId queue) const noexcept override;

private:
    [[nodiscard]] const Packet* head(NodeId id) const noexcept;

    Scheduler& scheduler_;
    NodeId candidate_;
    Role role_;
};

}  // namespace sdd
