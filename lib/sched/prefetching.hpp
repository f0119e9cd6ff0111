// Fetching queues and packets into the cache before they are needed. Nothing here changes the schedule.
//
// One miss leads to the next: a node names its head packet, and that its handle. So each step is taken for many at
// once, or for those whose turns are a different number of departures away.
#pragma once

#include "sched/scheduler.hpp"

namespace sdd {

inline void Scheduler::prefetch_whole(NodeId id) const noexcept {
    prefetch_to_write(&nodes_[id]);
    prefetch_to_write(&nodes_[id].due);
}

/// With each timer that fires: a node of the next front, and the head packet of one that is nearer. Fetched one by one,
/// they arrive while the processor has work; a whole front at once would stall it.
inline void Scheduler::prefetch_for_timers() noexcept {
    constexpr std::size_t packet_lead = 12;
    const std::size_t place = upcoming_next_++;
    prefetch_whole(upcoming_[(place + upcoming_lead_) % upcoming_.size()]);
    const NodeId near = upcoming_[(place + packet_lead) % upcoming_.size()];
    store_.prefetch(nodes_[near].list.head);
    if (nodes_[near].has(flag::gated)) prefetch_to_write(&details_[near]);
}

/// For those who follow the leaf that is sending, or its parent. A band's last link is stale, which only wastes a
/// fetch.
inline void Scheduler::prefetch_turns(const Band& band, const Node& leaf, Flags kind) const noexcept {
    NodeId id = (kind & flag::top) != 0 ? leaf.next : nodes_[band.parent].next;
    if (id == none) return;
    const auto follows = [&] { return (id = nodes_[id].next) != none; };
    if ((kind & flag::top) != 0) {
        store_.prefetch(nodes_[id].list.head);
        if (follows()) prefetch_whole(id);
        return;
    }
    if (const Band* next = details_[id].ready) store_.prefetch(nodes_[next->peek()].list.head);
    if (!follows()) return;
    if (const Band* next = details_[id].ready) prefetch_whole(next->peek());
    if (!follows()) return;
    prefetch_to_write(details_[id].ready);
    if (!follows()) return;
    prefetch_whole(id);
    prefetch_to_write(&details_[id]);
}

}  // namespace sdd
