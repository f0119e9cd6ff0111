// Fetching queues and packets into the cache before they are needed. Nothing here changes the schedule.
//
// One miss leads to the next: a node names its head packet, and that its handle. So each step is taken for many at
// once, or for those whose turns are a different number of departures away.
#include "sched/scheduler.hpp"

namespace sdd {

inline void Scheduler::prefetch_whole(NodeId id) const noexcept {
    prefetch_to_write(&nodes_[id]);
    prefetch_to_write(&nodes_[id].due);
}

void Scheduler::prefetch_for_arrivals(std::span<const NodeId> queues) const noexcept {
    for (const NodeId queue : queues) prefetch(queue);
    for (const NodeId queue : queues) store_.prefetch(nodes_[queue].list.tail);
    if (others_end_ <= layout_.first_own()) return;  // no queue has had children
    for (const NodeId queue : queues) prefetch_to_write(nodes_[queue].band);
    for (const NodeId queue : queues) {
        if (nodes_[queue].band != nullptr) prefetch(parent_of(queue));
    }
}

/// The nodes of the next front are fetched, and the head packets of this one.
[[gnu::noinline]] void Scheduler::turn_wheel(Time now) noexcept {
    wheel_.turn(now);
    if (!outgrows_cache()) return;
    for (const auto& [when, id] : wheel_.front()) {
        const Node& node = nodes_[id];
        store_.prefetch(node.list.head);
        if (node.has(flag::gated)) prefetch_to_write(&details_[id]);
    }
    wheel_.for_next_front([&](NodeId id) { prefetch_whole(id); });
}

/// For those who follow the leaf that is sending, or its parent. A band's last link is stale, which only wastes a fetch.
void Scheduler::prefetch_turns(NodeId leaf) const noexcept {
    const auto follows = [&](NodeId& id) { return (id = nodes_[id].next) != none; };
    if (NodeId id = leaf; follows(id)) prefetch_whole(id);
    if (nodes_[leaf].has(flag::top)) return;

    NodeId id = parent_of(leaf);
    if (!follows(id)) return;
    if (const Band* band = details_[id].ready) store_.prefetch(nodes_[band->peek()].list.head);
    if (!follows(id)) return;
    if (const Band* band = details_[id].ready) prefetch_whole(band->peek());
    if (!follows(id)) return;
    prefetch_to_write(details_[id].ready);
    if (!follows(id)) return;
    prefetch_whole(id);
    prefetch_to_write(&details_[id]);
}

}  // namespace sdd
