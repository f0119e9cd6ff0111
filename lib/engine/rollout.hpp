// The part of a large update that the TX lcore does a slice at a time, with packets moving in between. The control
// thread plans it; the TX lcore then owns it.
//
// A program still takes effect at one instant, the commit, because nothing shows the settings of a queue that has no
// packets. So new queues are set up before the commit, and empty ones are changed or removed after it. A packet that
// comes to one of those brings its turn forward.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "sched/scheduler.hpp"

namespace sdd {

struct Update;

class Rollout {
public:
    /// What the update does to one queue that was there before.
    struct Step {
        QueueId queue = no_queue;
        std::uint32_t settings = none;  ///< An index into settings_, until they are applied.
        bool deleted = false;
        bool remapped = false;
        bool urgent = false;
    };

    /// When a node may be configured or removed.
    enum class Timing : std::uint8_t { before_commit, at_commit, when_used };

    /// Takes out of the update what need not happen at the commit, unless that is too little to be worth it. The
    /// timings are those of Update::nodes and Update::removed.
    static std::unique_ptr<Rollout> plan(Update& update, std::span<const Timing> nodes,
                                         std::span<const Timing> removed);

    /// Does a slice of what comes before the commit. Returns whether all of that was done already.
    bool prepare(Scheduler& scheduler) noexcept;
    /// Changes the queues that hold packets. Returns their steps' indexes, for the caller to see to the packets.
    std::span<const std::uint32_t> commit(Scheduler& scheduler) noexcept;
    /// Does a slice of the rest. Returns whether that was the last.
    bool finish(Scheduler& scheduler) noexcept;

    /// A packet is about to enter the queue.
    void before_use(QueueId queue, Scheduler& scheduler) noexcept;

    [[nodiscard]] bool committed() const noexcept { return committed_; }
    [[nodiscard]] const Step& step(std::uint32_t index) const noexcept { return steps_[index]; }

private:
    void mark_urgent(Step& step) noexcept;
    void configure(Step& step, Scheduler& scheduler) noexcept;

    std::vector<NodeSettings> fresh_;
    std::vector<NodeSettings> settings_;
    std::vector<Step> steps_;  // by queue
    std::vector<std::uint32_t> urgent_;
    std::size_t fresh_done_ = 0;
    std::size_t surveyed_ = 0;
    std::size_t finished_ = 0;
    bool committed_ = false;
};

}  // namespace sdd
