// How the control lcore has work done on the TX lcore: jobs go out through a ring, and a count tells which are done.
//
// They run in order. The TX lcore only calls them: the control lcore makes and destroys them, with all they hold.
#pragma once

#include <deque>
#include <functional>

#include "core/slot_ring.hpp"
#include "dataplane/doorbell.hpp"

namespace sdd {

class TxLoop;

struct Job {
    /// On the TX lcore, once a round until it returns true. It must be brief, and must not allocate or throw.
    std::function<bool(TxLoop&)> step;
    /// On the control lcore, afterwards. May be empty.
    std::function<void()> then;
    /// Not before this. It holds up the jobs behind it, so it is at most JobRing::max_lead ahead.
    Time due;
};

class JobRing {
public:
    /// The TX lcore's part of a job. It is in the ring itself, since each further cache line that has to cross from one
    /// core to the other can cost a controller 300 ns.
    struct Order {
        std::function<bool(TxLoop&)> step;
        Time due;
    };

    static constexpr Duration max_lead = std::chrono::milliseconds{1};

    // For the control lcore.
    void post(Job job);
    /// Finishes and destroys the jobs that have come back.
    void collect();
    [[nodiscard]] bool has_returns() const noexcept {
        return !handed_.empty() && handed_.size() > capacity - ring_.room();
    }
    [[nodiscard]] bool idle() const noexcept { return handed_.empty() && waiting_.empty(); }
    Doorbell& control_bell() noexcept { return control_bell_; }

    // For the TX lcore.
    /// The job whose turn it is, or null.
    [[nodiscard]] const Order* front() const noexcept { return ring_.front(); }
    /// Sends front() back. The caller rings control_bell() when it can spare the time.
    void finish_front() noexcept { ring_.pop(); }
    Doorbell& tx_bell() noexcept { return tx_bell_; }

private:
    static constexpr std::size_t capacity = 1024;

    void hand_over(Job& job);

    SlotRing<Order, capacity> ring_;
    alignas(
        64) std::deque<std::pair<Order*, std::function<void()>>> handed_;  ///< Not yet collected, with their `then`.
    std::deque<Job> waiting_;                                              ///< For room in the ring.
    alignas(64) Doorbell control_bell_;
    alignas(64) Doorbell tx_bell_;
};

}  // namespace sdd
