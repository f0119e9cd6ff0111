// For a scheduler that is one of several on a link: what it hands to the others, and what it takes from them.
#include "sched/scheduler.hpp"

namespace sdd {

Scheduler::Luggage Scheduler::luggage_of(NodeId queue) const noexcept {
    return {stats(queue), nodes_[queue].due.exact(), is_hybrid(queue) ? belongings_[queue].exit->due : 0};
}

void Scheduler::take_over(NodeId queue, const Luggage& state) noexcept {
    Node& node = nodes_[queue];
    Belongings& rare = belongings_[queue];
    node.due = SplitTime{state.due};
    node.sent_packets = state.stats.sent;
    node.sent_bytes = state.stats.sent_bytes;
    node.last_tx = state.stats.last_tx;
    node.last_rx = state.stats.last_rx;
    rare.dropped = state.stats.dropped;
    rare.dropped_bytes = state.stats.dropped_bytes;
    rare.ecn_marked = state.stats.ecn_marked;
    if (rare.exit != nullptr) {
        rare.exit->due = state.outside_due;
        rare.exit->sent_outside = state.stats.outside;
        rare.exit->sent_outside_bytes = state.stats.outside_bytes;
    }
    withdraw(queue);
}

void Scheduler::set_aside(NodeId queue, PacketList& packets, PacketList& parcel) noexcept {
    const PacketId id = packets.pop(store_);
    store_.leaf_of(id) = queue;
    parcel.push(store_, id);
}

void Scheduler::adopt(NodeId queue, const Packet& packet) noexcept {
    if (store_.full() && !make_room(leaf_of(queue))) return reject(queue, packet, DropReason::no_buffer);
    PacketList one;
    const PacketId id = store_.allocate();
    store_[id] = packet;
    one.push(store_, id);
    load(queue, one);
}

void Scheduler::forget(PacketList& parcel) noexcept {
    while (!parcel.empty()) store_.free(parcel.pop(store_));
}

void Scheduler::occupy_link(std::uint64_t wire_bytes, Time since) noexcept {
    link_free_ = std::max(link_free_, fine(since)) + link_per_byte_ * wire_bytes;
}

}  // namespace sdd
