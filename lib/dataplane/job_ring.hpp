// How the control lcore has work done on the TX lcore: jobs go out through one ring and come back through another.
//
// They run in order. The TX lcore only calls them: the control lcore makes and destroys them, with all they hold.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "dataplane/doorbell.hpp"

struct rte_ring;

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
    static constexpr Duration max_lead = std::chrono::milliseconds{1};

    // For the control lcore.
    void post(Job job);
    /// Finishes and destroys the jobs that have come back.
    void collect();
    [[nodiscard]] bool has_returns() const noexcept;
    [[nodiscard]] bool idle() const noexcept { return jobs_.empty(); }
    Doorbell& control_bell() noexcept { return control_bell_; }

    // For the TX lcore.
    /// The job whose turn it is, or null.
    Job* front() noexcept;
    /// Sends front() back. The caller rings control_bell() when it can spare the time.
    void finish_front() noexcept;
    Doorbell& tx_bell() noexcept { return tx_bell_; }

private:
    using Ring = std::unique_ptr<rte_ring, void (*)(rte_ring*)>;
    static Ring make_ring();
    void feed();

    Ring out_ = make_ring();
    Ring back_ = make_ring();
    std::deque<Job> jobs_;    ///< All that are not yet collected, oldest first.
    std::size_t handed_ = 0;  ///< How many of them are with the TX lcore. Never more than a ring holds.
    Doorbell control_bell_;
    Doorbell tx_bell_;
    alignas(64) Job* front_ = nullptr;
};

}  // namespace sdd
