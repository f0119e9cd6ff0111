// What several TX lcores share while they apply one update. The control thread makes and destroys it.
#pragma once

#include <atomic>
#include <vector>

#include "sched/scheduler.hpp"

namespace sdd {

inline constexpr unsigned max_lcores = 16;

/// A point that each lcore reaches once. None waits at it: it goes on sending, and asks again in its next round.
class Checkpoint {
public:
    /// `clear` is when all that this lcore has sent will have left the NIC, whose queues keep no order among them.
    void reach(Time clear = Time::min()) noexcept {
        for (Time known = this->clear(); known < clear && !clear_.compare_exchange_weak(known, clear);) {
        }
        reached_.fetch_add(1, std::memory_order_release);
    }
    /// If so, all that they wrote before is visible.
    [[nodiscard]] bool reached_by(unsigned lcores) const noexcept {
        return reached_.load(std::memory_order_acquire) == lcores;
    }
    [[nodiscard]] Time clear() const noexcept { return clear_.load(std::memory_order_relaxed); }

private:
    std::atomic<unsigned> reached_{0};
    std::atomic<Time> clear_{Time::min()};
};

struct Handover {
    struct Placed {
        QueueId queue;
        std::uint8_t lcore;
    };

    /// A queue that goes to another lcore with its packets, before the update.
    struct Move {
        QueueId queue;
        std::uint8_t from;
        std::uint8_t to;
        Scheduler::Luggage state;  ///< Filled in by `from`.
    };

    /// Packets for other lcores, at `from * lcores + to`. They stay in the sender's store until all have been copied.
    using Parcels = std::vector<PacketList>;

    std::vector<Placed> placed;  ///< New queues.
    std::vector<Move> moves;
    /// Whether a flow may change lcore. Only then do the lcores keep in step, and use the rest.
    bool redirects = false;
    Parcels moved;       ///< Those of `moves`.
    Parcels redirected;  ///< Those that the update itself gives to another queue.
    Checkpoint intake_stopped;
    Checkpoint moves_packed;
    Checkpoint committed;
    Checkpoint unpacked;
};

}  // namespace sdd
