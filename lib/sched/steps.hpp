// The steps of a departure that the scheduler's files share, and that its loops need inline.
//
// `kind` is the node's flags. Where a caller knows them as a constant, the steps for all other kinds fall away.
#pragma once

#include "sched/scheduler.hpp"

namespace sdd {

/// Within the nanosecond in which the link falls free, the fraction is kept: dropping it would be drift.
inline FineTime Scheduler::next_start() const noexcept {
    return round_up(link_free_) >= clock_ ? link_free_ : fine(clock_);
}

inline void Scheduler::open_window(Node& node, NodeId id, Flags kind, Time start, Time until) noexcept {
    if (start > node.until) {
        if ((kind & flag::paced) != 0) forfeit(id, start);
        details_[id].opened = start;
    }
    node.until = until;
}

/// Accounts for a departure at one node of its path, and returns when its rate allows the next.
inline Time Scheduler::charge(Node& node, NodeId id, Flags kind, std::uint32_t length, Time start) noexcept {
    ++node.sent_packets;
    node.sent_bytes += length;
    node.last_tx = start;
    if ((kind & flag::unserved) != 0) node.set(flag::unserved, false);
    if ((kind & flag::paced) == 0) return Time::min();

    Time since = start - catch_up_;
    if ((kind & (flag::top | flag::burst)) != flag::top) {
        for (NodeId above = id; !nodes_[above].has(flag::top);) {
            above = parent_of(above);
            since = std::max(since, details_[above].opened);
        }
        if (node.has(flag::burst)) since -= details_[id].burst;
    }
    if (node.due.rounded_up() <= since) [[unlikely]] {
        node.due = SplitTime{since};
    }
    node.due = node.due.after(length, node.per_byte);
    return node.due.rounded_up();
}

/// After a departure: gives the node the state to wait in, unless it may go on sending when the link falls free.
inline bool Scheduler::steps_aside(Node& node, NodeId id, Flags kind, Time due, Time link_free) noexcept {
    if ((kind & flag::parent) != 0 ? details_[id].ready == nullptr : node.packets == 0) [[unlikely]] {
        node.state = NodeState::idle;
    } else if ((kind & flag::paced) != 0 && due > link_free) {
        wait_until(node, id, due, NodeState::paced);
    } else if (const Time next = next_window_if_spent(node, id, kind, link_free); next != never) {
        node.until = shut;
        wait_until(node, id, next, NodeState::parked);
    } else {
        return false;
    }
    return true;
}

/// When a leaf's next window opens, if not even the shortest frame fits in the rest of this one, and it is that simple.
/// Otherwise `never`: the leaf finds out at its next turn, by when it may have left the cache.
inline Time Scheduler::next_window_if_spent(const Node& node, NodeId id, Flags kind, Time link_free) noexcept {
    if ((kind & (flag::gated | flag::parent)) != flag::gated) return never;
    Detail& detail = details_[id];
    if (link_free < detail.cycle_from || link_free + shortest_frame_ <= node.until) return never;
    Cycle& cycle = detail.cycle;
    if (node.until == Time{cycle.offset + cycle.length}) [[likely]] {
        const Time next{cycle.offset += cycle.period};
        return cycle.period > cycle.length ? next : never;
    }
    const Time next = cycle.follow(node.until).from;
    return next > node.until ? next : never;
}

inline void Scheduler::link(NodeId id) noexcept {
    Node& node = nodes_[id];
    Band& band = *node.band;
    if (band.empty()) {
        Band** place = &details_[band.parent].ready;
        while (*place != nullptr && (*place)->priority < band.priority) place = &(*place)->next_ready;
        band.next_ready = *place;
        *place = &band;
    }
    band.link(nodes_.data(), id);
    node.state = NodeState::ready;
}

inline void Scheduler::unlink(NodeId id) noexcept {
    Band& band = *nodes_[id].band;
    band.unlink(nodes_.data(), id);
    if (band.empty()) retire(band);
}

/// Takes a band that has become empty from its parent's ready ones.
inline void Scheduler::retire(Band& band) noexcept {
    Band** place = &details_[band.parent].ready;
    while (*place != &band) place = &(*place)->next_ready;
    *place = band.next_ready;
}

inline void Scheduler::wait_until(Node& node, NodeId id, Time when, NodeState state) noexcept {
    if (when < horizon) [[likely]] {
        node.state = state;
        wheel_.set(id, when);
    } else {
        node.state = NodeState::blocked;
    }
}

}  // namespace sdd
