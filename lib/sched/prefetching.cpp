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

}  // namespace sdd
