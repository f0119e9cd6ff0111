// The scheduler's queues as conditions see them. It lives on the stack of the TX lcore while a gate is solved.
#pragma once

#include "sched/scheduler.hpp"

namespace sdd {

class Scheduler::StateView final : public QueueState {
public:
    /// The head packet of `candidate` is taken to be the head of all its ancestors. It may be `none`.
    StateView(Scheduler& scheduler, NodeId candidate) : scheduler_(scheduler), candidate_(candidate) {}

    [[nodiscard]] std::int64_t read(QueueId queue, Variable variable) const noexcept override;
    [[nodiscard]] Time head_arrival(QueueId queue) const noexcept override;

private:
    [[nodiscard]] const Packet* head(NodeId id) const noexcept;

    Scheduler& scheduler_;
    NodeId candidate_;
};

}  // namespace sdd
