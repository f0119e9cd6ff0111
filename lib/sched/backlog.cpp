// Arrivals and drops: what each queue holds, and the counters of it and its ancestors.
#include <utility>

#include "sched/steps.hpp"

namespace sdd {

bool Scheduler::enqueue_with_care(NodeId queue, const Packet& packet) noexcept {
    const NodeId leaf = leaf_of(queue);
    const Node& node = nodes_[leaf];
    const auto byte_limit = [&] { return std::uint64_t{belongings_[leaf].limit_high} << 32 | node.limit; };
    if (node.has(flag::byte_limit) ? node.bytes + packet.length > byte_limit() : node.packets >= node.limit) {
        reject(leaf, packet, DropReason::queue_full);
        return false;
    }
    if (store_.full() && !make_room(leaf)) {
        reject(leaf, packet, DropReason::no_buffer);
        return false;
    }

    const PacketId id = store_.allocate();
    store_[id] = packet;
    put(leaf, id);
    bool congested = false;
    for (NodeId above = leaf; above != layout_.root(); above = parent_of(above)) {
        Node& ancestor = nodes_[above];
        ancestor.last_rx = packet.arrival;
        congested |= ancestor.has(flag::ecn) && ancestor.bytes > belongings_[above].ecn_threshold;
    }
    if (node.packets == 1) forfeit(leaf, clock_);
    // Where flows take turns, any arrival may become the head.
    if (node.packets == 1 || node.has(flag::flows)) rouse(leaf, clock_);
    if (triggers_ != nullptr) settle_triggers();
    return congested;
}

/// Most packets find their queue idle. For a plain queue at the top, this is all that rouse() would do.
[[gnu::noinline, gnu::flatten]] void Scheduler::wake_for_arrival(NodeId leaf) noexcept {
    constexpr Flags unusual = flag::burst | flag::gated | flag::pausable | flag::exit;
    Node& node = nodes_[leaf];
    if ((node.flags & (flag::top | unusual)) != flag::top || node.state != NodeState::idle || node.until != never)
        [[unlikely]] {
        forfeit(leaf, clock_);
        return rouse(leaf, clock_);
    }
    if (node.has(flag::paced)) {
        if (const Time due = node.due.rounded_up(); due > clock_) return wait_until(node, leaf, due, NodeState::paced);
        node.due = SplitTime{clock_};
    }
    link(leaf);
}

/// The rest of append() for a plain leaf that has a parent.
bool Scheduler::count_in_ancestors(NodeId leaf, std::uint32_t length, Time arrival) noexcept {
    bool congested = false;
    for (Node* node = &nodes_[leaf]; !node->has(flag::top);) {
        const NodeId id = node->band->parent;
        node = &nodes_[id];
        ++node->packets;
        node->bytes += length;
        node->last_rx = arrival;
        if (!node->has(flag::watched | flag::ecn)) [[likely]] {
            continue;
        }
        if (node->has(flag::watched)) notify(id, Watch::arrival);
        if (node->has(flag::ecn)) congested |= node->bytes > belongings_[id].ecn_threshold;
    }
    if (nodes_[leaf].packets == 1) wake_for_arrival(leaf);
    if (triggers_ != nullptr) settle_triggers();
    return congested;
}

/// With every buffer in use, takes one from a queue that is worse off than `leaf`: closed while `leaf` is open, or else
/// longer. So closed queues may use all the buffers, but can never keep them from open ones.
bool Scheduler::make_room(NodeId leaf) noexcept {
    constexpr int draws = 8;
    std::pair worst{is_closed(leaf), nodes_[leaf].packets + 1};
    NodeId victim = none;
    const auto consider = [&](NodeId holder) {
        if (nodes_[holder].packets == 0 || nodes_[holder].has(flag::parent)) return;
        if (const std::pair plight{is_closed(holder), nodes_[holder].packets}; plight > worst) {
            worst = plight;
            victim = holder;
        }
    };
    // As its share of the buffers falls, the draws would come to miss it.
    if (last_victim_ != none) consider(last_victim_);
    for (int draw = 0; draw < draws && store_.capacity() > 0; ++draw) {
        random_ = random_ * 6364136223846793005 + 1442695040888963407;
        consider(store_.leaf_of(static_cast<PacketId>((random_ >> 32) * store_.capacity() >> 32)));
    }
    if (victim == none) return false;
    last_victim_ = victim;
    drop_head(victim, DropReason::no_buffer);
    defer(victim);
    return true;
}

bool Scheduler::is_closed(NodeId leaf) const noexcept {
    for (NodeId above = leaf; above != layout_.root(); above = parent_of(above)) {
        const Node& node = nodes_[above];
        if (node.has(flag::stopped) || node.state == NodeState::parked || node.state == NodeState::blocked) return true;
    }
    return false;
}

void Scheduler::put(NodeId leaf, PacketId id) noexcept {
    std::uint32_t new_flows = 0;
    if (nodes_[leaf].has(flag::flows)) {
        Sharing& sharing = *belongings_[leaf].sharing;
        sharing.push({store_, flows_, source_}, id);
        new_flows = static_cast<std::uint32_t>(sharing.size()) - details_[leaf].flows;
    } else {
        nodes_[leaf].list.push(store_, id);
    }
    store_.leaf_of(id) = leaf;
    for (NodeId above = leaf; above != layout_.root(); above = parent_of(above)) {
        Node& node = nodes_[above];
        ++node.packets;
        node.bytes += store_[id].length;
        if (new_flows != 0) details_[above].flows += new_flows;
        if (node.has(flag::watched)) notify(above, Watch::arrival);
    }
}

PacketId Scheduler::take(NodeId leaf) noexcept {
    PacketId id = none;
    std::uint32_t ended_flows = 0;
    if (nodes_[leaf].has(flag::flows)) {
        Sharing& sharing = *belongings_[leaf].sharing;
        const std::size_t before = sharing.size();
        id = sharing.pop({store_, flows_, source_});
        ended_flows = static_cast<std::uint32_t>(before - sharing.size());
    } else {
        id = nodes_[leaf].list.pop(store_);
    }
    count_out(leaf, id, ended_flows);
    return id;
}

inline void Scheduler::count_out(NodeId leaf, PacketId id, std::uint32_t ended_flows) noexcept {
    for (NodeId above = leaf; above != layout_.root(); above = parent_of(above)) {
        Node& node = nodes_[above];
        --node.packets;
        node.bytes -= store_[id].length;
        if (ended_flows != 0) details_[above].flows -= ended_flows;
        if (!node.has(flag::watched)) continue;
        if (id == toured_) toured_ = none;
        notify(above, Watch::departure);
    }
}

PacketList Scheduler::unload(NodeId queue) noexcept {
    const NodeId leaf = leaf_of(queue);
    const Node& node = nodes_[leaf];
    PacketList packets;
    // Not by `node.packets`, which already counts the children of a queue that is becoming a parent.
    while (node.has(flag::flows) ? belongings_[leaf].sharing->size() > 0 : !node.list.empty()) {
        packets.push(store_, take(leaf));
    }
    defer(leaf);
    return packets;
}

PacketList Scheduler::unload_leaving(NodeId queue) noexcept {
    const NodeId leaf = leaf_of(queue);
    PacketList leaving;
    for (PacketList all = std::exchange(nodes_[leaf].list, {}); !all.empty();) {
        const PacketId id = all.pop(store_);
        const bool leaves = store_[id].mark == Mark::leaving;
        (leaves ? leaving : nodes_[leaf].list).push(store_, id);
        if (!leaves) continue;
        store_[id].mark = Mark::suspect;
        count_out(leaf, id, 0);
    }
    defer(leaf);
    return leaving;
}

void Scheduler::begin_tour(NodeId queue) noexcept {
    tour_watch_ = {.source = leaf_of(queue)};
    watch({&tour_watch_, 1});
    toured_ = none;
}

const Packet* Scheduler::tour() noexcept {
    toured_ = toured_ == none ? nodes_[tour_watch_.source].list.head : store_[toured_].next;
    return toured_ == none ? nullptr : &store_[toured_];
}

void Scheduler::load(NodeId queue, PacketList& packets) noexcept {
    const NodeId leaf = leaf_of(queue);
    put(leaf, packets.pop(store_));
    defer(leaf);
}

void Scheduler::drop_head(NodeId leaf, DropReason reason) noexcept {
    const PacketId id = take(leaf);
    reject(leaf, store_[id], reason);
    store_.free(id);
}

void Scheduler::reject(NodeId queue, const Packet& packet, DropReason reason) noexcept {
    count_drop(queue, packet.length, reason);
    source_.discard(packet.handle, reason);
}

void Scheduler::count_drop(NodeId id, std::uint32_t length, DropReason reason) noexcept {
    ++counters_.dropped_by[static_cast<std::size_t>(reason)];
    for (; id != layout_.root(); id = parent_of(id)) {
        ++belongings_[id].dropped;
        belongings_[id].dropped_bytes += length;
    }
}

void Scheduler::count_mark(NodeId queue) noexcept {
    ++counters_.ecn_marked;
    for (; queue != layout_.root(); queue = parent_of(queue)) ++belongings_[queue].ecn_marked;
}

void Scheduler::refused(const Departure& departure, DropReason reason) noexcept {
    const NodeId leaf = departure.start >= reshaped_ ? departure.leaf & ~Departure::outside_bit : layout_.root();
    if (departure.is_outside()) count_outside(leaf, departure.length, -1);
    --counters_.sent;
    counters_.sent_bytes -= departure.length;
    for (NodeId above = leaf; above != layout_.root(); above = parent_of(above)) {
        --nodes_[above].sent_packets;
        nodes_[above].sent_bytes -= departure.length;
        if (nodes_[above].has(flag::watched)) notify(above, Watch::departure);
    }
    count_drop(leaf, departure.length, reason);
}

void Scheduler::flush() noexcept {
    for (NodeId id = 0; id < layout_.size() && held() > 0; ++id) {
        if (nodes_[id].has(flag::parent) || nodes_[id].packets == 0) continue;
        while (nodes_[id].packets > 0) drop_head(id, DropReason::shutdown);
        defer(id);
    }
}

void Scheduler::reserve(std::uint32_t packets) {
    store_.reserve(packets);
    flows_.reserve(packets);
}

QueueStats Scheduler::stats(NodeId queue) const noexcept {
    const Node& node = nodes_[queue];
    const Belongings& rare = belongings_[queue];
    return {.held = node.packets,
            .held_bytes = node.bytes,
            .sent = node.sent_packets,
            .sent_bytes = node.sent_bytes,
            .dropped = rare.dropped,
            .dropped_bytes = rare.dropped_bytes,
            .ecn_marked = rare.ecn_marked,
            .last_tx = node.last_tx,
            .last_rx = node.last_rx,
            .outside = rare.exit ? rare.exit->sent_outside : 0,
            .outside_bytes = rare.exit ? rare.exit->sent_outside_bytes : 0};
}

}  // namespace sdd
