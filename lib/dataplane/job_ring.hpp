// How the control lcore has work done on the TX lcores: each job goes to all of them, through a ring for each.
//
// Jobs run in order. The TX lcores only call them: the control lcore makes and destroys them, with all they hold.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>

#include "core/slot_ring.hpp"
#include "dataplane/doorbell.hpp"

namespace sdd {

class TxLoop;

struct Job {
    /// On every TX lcore, side by side, once a round until it returns true there. It must be brief, and must not
    /// allocate or throw. What is about one queue is for the lcore that owns() it.
    std::function<bool(TxLoop&)> step;
    /// On the control lcore, after the last. May be empty.
    std::function<void()> then;
    /// Not before this. It holds up the jobs behind it, so it is at most JobRing::max_lead ahead.
    Time due;
};

class JobRing {
public:
    static constexpr Duration max_lead = std::chrono::milliseconds{1};
    static constexpr std::size_t capacity = 1024;

    /// A TX lcore's part of a job. It is in the ring itself, since each further cache line that has to cross from one
    /// core to another can cost a controller 300 ns.
    struct Order {
        std::function<bool(TxLoop&)> step;
        Time due;
    };

    /// One TX lcore's end. Having popped an order, it rings control_bell() when it can spare the time.
    struct Lane {
        SlotRing<Order, capacity> orders;
        alignas(64) Doorbell bell;
    };

    explicit JobRing(unsigned lcores) : lanes_(lcores) {}

    // For the control lcore.
    void post(Job job);
    /// Finishes and destroys the jobs that have come back.
    void collect();
    [[nodiscard]] bool has_returns() const noexcept { return !handed_.empty() && handed_.size() > unfinished(); }
    [[nodiscard]] bool idle() const noexcept { return handed_.empty() && waiting_.empty(); }
    /// Of those that are in the rings.
    [[nodiscard]] std::size_t unfinished() const noexcept {
        std::size_t least_room = capacity;
        for (const Lane& lane : lanes_) least_room = std::min(least_room, lane.orders.room());
        return capacity - least_room;
    }
    void wake_all() noexcept {
        for (Lane& lane : lanes_) lane.bell.ring();
    }

    // For any thread.
    Lane& lane(unsigned lcore) noexcept { return lanes_[lcore]; }
    Doorbell& control_bell() noexcept { return control_bell_; }

private:
    void hand_over(Job& job);

    std::vector<Lane> lanes_;
    alignas(64) Doorbell control_bell_;
    alignas(64) std::uint64_t collected_ = 0;
    std::deque<std::function<void()>> handed_;  ///< The `then` of those that are not yet collected.
    std::deque<Job> waiting_;                   ///< For room in the rings.
};

}  // namespace sdd
