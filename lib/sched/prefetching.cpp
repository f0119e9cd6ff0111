#include "sched/prefetching.hpp"

namespace sdd {

void Scheduler::prefetch_for_arrivals(std::span<const NodeId> queues) const noexcept {
    for (const NodeId queue : queues) prefetch(queue);
    for (const NodeId queue : queues) store_.prefetch(nodes_[queue].list.tail);
    if (others_end_ <= layout_.first_own()) return;  // no queue has had children
    for (const NodeId queue : queues) prefetch_to_write(nodes_[queue].band);
    for (const NodeId queue : queues) {
        if (nodes_[queue].band != nullptr) prefetch(parent_of(queue));
    }
}

/// Lists the nodes whose timers will probably fire next, for prefetch_for_timers().
[[gnu::noinline]] void Scheduler::turn_wheel(Time now) noexcept {
    wheel_.turn(now);
    if (!outgrows_cache()) return;
    NodeId* end = upcoming_.data();
    for (const auto& [when, id] : wheel_.front()) *end++ = id;
    upcoming_next_ = 0;
    upcoming_lead_ = wheel_.front().size();
    const NodeId* const covered = end + upcoming_lead_;
    end = wheel_.guess_next_front(end);
    for (const NodeId* id = covered; id < end; ++id) prefetch_whole(*id);
}

}  // namespace sdd
