#include "sched/state_view.hpp"

namespace sdd {

const Packet* Scheduler::StateView::head(NodeId id) const noexcept {
    Scheduler& s = scheduler_;
    for (NodeId above = candidate_; above != none && above != s.layout_.root(); above = s.parent_of(above)) {
        if (above == id) return &s.store_[s.head_of(candidate_)];
    }
    while (s.has_candidate(id)) {
        if (!s.nodes_[id].has(flag::parent)) return &s.store_[s.head_of(id)];
        Band& band = *s.details_[id].ready;
        id = role_ == Role::gate ? band.first(s.nodes_.data()) : band.peek();
    }
    return nullptr;
}

Time Scheduler::StateView::head_arrival(QueueId queue) const noexcept {
    const Packet* packet = head(queue);
    return packet != nullptr ? packet->arrival : never;
}

std::int64_t Scheduler::StateView::read(QueueId queue, Variable variable) const noexcept {
    const Node& node = scheduler_.nodes_[queue];
    const Packet* packet = reads_head(variable) ? head(queue) : nullptr;
    if (reads_head(variable) && packet == nullptr) return 0;
    switch (variable) {
        case Variable::packets:
            return node.packets;
        case Variable::bytes:
            return static_cast<std::int64_t>(node.bytes);
        case Variable::flows:
            return scheduler_.details_[queue].flows;
        case Variable::sent_packets:
            return static_cast<std::int64_t>(node.sent_packets);
        case Variable::sent_bytes:
            return static_cast<std::int64_t>(node.sent_bytes);
        case Variable::last_tx:
            return to_ns(node.last_tx);
        case Variable::last_rx:
            return to_ns(node.last_rx);
        case Variable::head_len:
            return packet->length;
        case Variable::head_dscp:
            return packet->dscp;
        case Variable::head_sport:
            return packet->sport;
        case Variable::head_dport:
            return packet->dport;
        default:  // an Inequality computes the others itself
            return 0;
    }
}

}  // namespace sdd
