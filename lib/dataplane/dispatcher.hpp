// Takes packets from the engine to the NIC port, each at its time. Owned by the TX lcore.
//
// A packet that follows another on the wire only has to be in the NIC before that ends. One that starts on an idle link
// leaves when it is handed over, so all that comes before would be its error: the place in the loop's round, the
// scheduler's work and the cache misses. So its memory is fetched some microseconds ahead, it is chosen a moment ahead,
// and the lcore waits with it for its nanosecond.
#pragma once

#include "dataplane/outbox.hpp"
#include "engine/shard.hpp"

namespace sdd {

class Dispatcher {
public:
    /// If the port `is_slow`, it copies each packet in a system call.
    Dispatcher(Shard& shard, Outbox& outbox, ClockReader& clock, const DataplaneSettings& settings,
               bool is_slow) noexcept;

    /// Gives the empty outbox the packets that are due, and returns whether there were any. It chooses none ahead of
    /// its time while a `change_waits`, which might hold it back.
    bool send(bool change_waits) noexcept;
    void clock_stepped() noexcept { chosen_for_ = Time::min(); }

private:
    Time look_ahead(Time now) noexcept;
    std::size_t choose_and_wait() noexcept;
    void fetch_ahead(Duration spare) noexcept;

    Shard& shard_;
    Outbox& outbox_;
    ClockReader& clock_;
    bool is_slow_;
    bool in_slots_ = false;  ///< The last burst had a deadline, on a port that is fast enough to keep one closely.
    Duration foresight_;     ///< How long before its time a packet may be chosen.
    Duration head_start_;    ///< The wire time that is chosen with it.
    Time chosen_for_ = Time::min();  ///< The engine has been told that it is this late, so nothing may leave sooner.
    Time fetched_for_;
    Time looked_;
};

}  // namespace sdd
