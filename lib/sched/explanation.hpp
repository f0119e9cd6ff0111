// Why a queue's head packet waits, and when it will leave. A plain value.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

#include "policy/match.hpp"

namespace sdd {

struct Explanation {
    /// Of several, the one that holds the packet longest.
    enum class Cause : std::uint8_t {
        empty,
        nothing,  ///< It is about to leave.
        stopped,  ///< By `stop`, or by a fallback.
        paused,
        condition,
        slot,
        clock,  ///< Its slots and time windows are closed, since the clock is not in sync.
        rate,
        outside,   ///< It waits for the outside rate, which comes before the next slot.
        children,  ///< A parent has packets, but not in the descendants that were looked at.
        link,
        priority,  ///< `rival` has a lower number.
        turn,      ///< `rival` has the same priority, and is ahead.
    };

    Cause cause = Cause::empty;
    QueueId queue = no_queue;       ///< The one asked about.
    QueueId head_queue = no_queue;  ///< Where the packet waits: `queue` or a descendant.
    QueueId holder = no_queue;      ///< Where the cause is: `head_queue` or an ancestor.
    QueueId rival = no_queue;       ///< A sibling of `holder`, or none for packets that bypass the queues.

    Time now;
    /// With the queues as they are, it leaves no sooner. `never` if it waits for a change.
    Time leaves = never;
    bool exact = false;  ///< No other packet that waits can delay it.

    std::uint64_t held = 0;
    std::uint64_t held_bytes = 0;
    std::uint32_t head_length = 0;
    Time head_arrival;
};

}  // namespace sdd
