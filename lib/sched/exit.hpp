// How frames leave a queue that marks them, or that may send outside its slots. The queues above and below such a
// queue have one too, for its counters, and keep it. Others have none, which keeps them small.
//
// The control thread makes it. The TX lcore then owns it, and carries its state over to the one that replaces it.
#pragma once

#include <memory>

#include "condition/gate.hpp"
#include "core/marking.hpp"
#include "core/wire.hpp"

namespace sdd {

/// The answer to the last question of when a frame fits in a slot. Most frames can use it again.
class RoomCache {
public:
    /// The first stretch of a slot, from `start` on, that has room for `length`. If it begins after `start`, it may
    /// only be the time to ask again.
    Window find(const BoundGate& slots, Time start, Duration length) noexcept {
        const bool serves =
            start < room_.from ? start >= asked_at_ && length >= asked_for_ : length <= room_.until - start;
        if (serves) return room_;
        asked_at_ = start;
        asked_for_ = length;
        return room_ = first_opening({&slots, 1}, start, length).window;
    }

private:
    Window room_{never, never};
    Time asked_at_ = never;
    Duration asked_for_{};
};

struct Exit {
    Marking mark;  ///< Empty if the queue has none of its own.

    /// It may send outside its slots. They are then kept here, and its gate has only its conditions.
    bool hybrid = false;
    Marking outside_mark;
    FineTime per_byte = 0;        ///< At the outside rate; zero if a fallback has lifted that.
    std::unique_ptr<Gate> slots;  ///< Null for none.

    FineTime due = 0;  ///< When the outside rate next allows a frame.
    Time earns_from;   ///< The time before this earns the outside rate no credit.
    RoomCache room;

    std::uint64_t sent_outside = 0;  ///< With descendants.
    std::uint64_t sent_outside_bytes = 0;
};

}  // namespace sdd
