// Departures: choose, send, charge, and wake those whose time has come.
#include "sched/scheduler.hpp"

#include <array>

namespace sdd {

std::size_t Scheduler::dequeue(Time now, Duration lookahead, std::span<Departure> out) noexcept {
    clock_ = std::max(clock_, now);
    const FineTime last_start = fine(clock_ + lookahead);
    std::size_t count = 0;
    while (count < out.size()) {
        const FineTime start = next_start();
        if (start > last_start || !send_one(start, out[count])) break;
        ++count;
    }
    return count;
}

std::size_t Scheduler::run_until(Time limit, std::span<Departure> out) noexcept {
    limit = std::min(limit, horizon);
    std::size_t count = 0;
    while (count < out.size()) {
        const FineTime start = next_start();
        if (round_up(start) >= limit) break;
        if (send_one(start, out[count])) {
            ++count;
        } else if (wheel_.earliest() < limit) {
            clock_ = wheel_.earliest();
        } else {
            break;
        }
    }
    return count;
}

Time Scheduler::next_deadline() const noexcept {
    const Time link_free = round_up(link_free_);
    return details_[layout_.root()].ready != nullptr ? link_free : std::max(wheel_.earliest(), link_free);
}

/// Within the nanosecond in which the link falls free, the fraction is kept: dropping it would be drift.
inline FineTime Scheduler::next_start() const noexcept {
    return round_up(link_free_) >= clock_ ? link_free_ : fine(clock_);
}

/// On failure nothing is ready, and no timer is due by `start`.
inline bool Scheduler::send_one(FineTime start, Departure& departure) noexcept {
    const Time at = round_up(start);
    NodeId leaf = none;
    while (leaf == none) {
        if (wheel_.earliest() <= at) fire_timers(at);
        if (!pending_.empty()) [[unlikely]] {
            rouse_pending(at);
            continue;
        }
        if (details_[layout_.root()].ready == nullptr) return false;
        leaf = choose_leaf(layout_.root(), start);
    }

    Node& node = nodes_[leaf];
    const bool plain = (node.flags & (flag::top | flag::flows | flag::watched)) == flag::top;
    const PacketId id = plain ? node.list.pop(store_) : take(leaf);
    const Packet& packet = store_[id];
    if (plain) {
        --node.packets;
        node.bytes -= packet.length;
    }
    departure = {packet.handle, at, never, packet.length, leaf};
    store_.free(id);
    ++counters_.sent;
    counters_.sent_bytes += departure.length;

    link_free_ = start + link_per_byte_ * wire_bytes(departure.length);
    const Time link_free = round_up(link_free_);
    for (NodeId above = leaf;; above = parent_of(above)) {
        charge(above, departure, link_free);
        if (nodes_[above].has(flag::top)) break;
    }
    if (!pending_.empty()) [[unlikely]] {
        rouse_pending(at);
    }
    return true;
}

/// The leaf whose head packet the parent would send at `start`. Children that turn out unable to send step aside.
NodeId Scheduler::choose_leaf(NodeId parent, FineTime start) noexcept {
    while (Band* band = details_[parent].ready) {
        const NodeId child = band->first(nodes_.data());
        const Node& node = nodes_[child];
        if (!node.has(flag::parent | flag::gated) && node.until == never && node.packets > 0) return child;
        if (const NodeId leaf = offer(child, start); leaf != none) return leaf;
        unlink(child);
    }
    return none;
}

/// The leaf from which the node can send at `start`. If there is none, it gives the node the state to wait in.
NodeId Scheduler::offer(NodeId id, FineTime start) noexcept {
    Node& node = nodes_[id];
    // Before the children are asked: they would find their windows over and set timers, each in turn, for ever.
    if (node.has(flag::stopped)) {
        node.state = has_candidate(id) ? NodeState::blocked : NodeState::idle;
        return none;
    }
    for (;;) {
        const NodeId leaf = node.has(flag::parent) ? choose_leaf(id, start) : node.packets > 0 ? id : none;
        if (leaf == none) {
            node.state = NodeState::idle;
            return none;
        }
        const bool trusted = !node.has(flag::stateful);
        if (trusted && node.until == never) return leaf;
        const Time end = round_up(start + link_per_byte_ * wire_bytes(store_[head_of(leaf)].length));
        if (trusted && end <= node.until) return leaf;

        const Verdict verdict = consult_gate(id, leaf, round_up(start), end);
        if (verdict != Verdict::head_dropped) return verdict == Verdict::open ? leaf : none;
    }
}

/// Accounts for a departure at one node of its path, and decides where the node waits next.
inline void Scheduler::charge(NodeId id, Departure& departure, Time link_free) noexcept {
    Node& node = nodes_[id];
    ++node.sent_packets;
    node.sent_bytes += departure.length;
    node.last_tx = departure.start;
    node.set(flag::unserved, false);
    departure.deadline = std::min(departure.deadline, node.until);

    if (node.has(flag::paced)) {
        Time since = departure.start - catch_up_;
        for (NodeId above = id; !nodes_[above].has(flag::top);) {
            above = parent_of(above);
            since = std::max(since, details_[above].opened);
        }
        forfeit(id, since);
        node.due += node.per_byte * departure.length;
    }

    Band& band = *node.band;
    band.charge(node, departure.length);
    if (!has_candidate(id)) {
        unlink(id);
        node.state = NodeState::idle;
    } else if (node.has(flag::paced) && node.due > fine(link_free)) {
        unlink(id);
        wait_until(id, round_up(node.due), NodeState::paced);
    } else {
        band.requeue(nodes_.data(), id);
        if (!node.has(flag::parent | flag::flows)) __builtin_prefetch(&store_[node.list.head]);
    }
}

void Scheduler::fire_timers(Time now) noexcept {
    std::array<TimingWheel::Timer, 64> timers;
    while (const std::size_t count = wheel_.expire(now, timers)) {
        // All leave the wheel before any is roused, since rousing one may reach another that is its ancestor.
        for (const auto& [when, id] : std::span{timers}.first(count)) {
            Node& node = nodes_[id];
            __builtin_prefetch(&node.due, 1);
            if (node.has(flag::gated)) __builtin_prefetch(&details_[id], 1);
            if (!node.list.empty()) __builtin_prefetch(&store_[node.list.head]);
            node.state = NodeState::blocked;
        }
        for (const auto& [when, id] : std::span{timers}.first(count)) rouse(id, time_from_ns(when));
        if (wheel_.earliest() > now) break;
    }
}

/// The node may have something new to offer as of `at`. That is when it was due, not when the CPU got to it, so a late
/// CPU costs no rate. Its ancestors are woken too, or reconsidered, since their head packet may now be another.
void Scheduler::rouse(NodeId id, Time at) noexcept {
    for (;; id = parent_of(id)) {
        Node& node = nodes_[id];
        if (node.state == NodeState::paced) return;
        if (node.state != NodeState::ready) {
            if (node.state == NodeState::parked) wheel_.cancel(id);
            if (node.state == NodeState::idle) forfeit(id, at);
            if (!admit(id, at)) return;
        }
        if (node.has(flag::top)) return;
        // Not while rousing watchers: gates that read each other's heads could go round for ever.
        if (nodes_[parent_of(id)].has(flag::watched) && rousing_.empty()) notify(parent_of(id), Watch::new_head);
    }
}

/// Makes a node that is in neither its band nor the wheel ready, or gives it the state to wait in.
inline bool Scheduler::admit(NodeId id, Time at) noexcept {
    Node& node = nodes_[id];
    if (!has_candidate(id)) {
        node.state = NodeState::idle;
        return false;
    }
    if (node.has(flag::paced) && node.due > fine(at)) {
        wait_until(id, round_up(node.due), NodeState::paced);
        return false;
    }
    if (node.has(flag::gated) || node.until != never) {
        node.state = NodeState::blocked;
        if (offer(id, fine(at)) == none) return false;
        node.set(flag::unserved);
    }
    link(id);
    return true;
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

void Scheduler::unlink(NodeId id) noexcept {
    Band& band = *nodes_[id].band;
    band.unlink(nodes_.data(), id);
    if (!band.empty()) return;
    Band** place = &details_[band.parent].ready;
    while (*place != &band) place = &(*place)->next_ready;
    *place = band.next_ready;
}

void Scheduler::wait_until(NodeId id, Time when, NodeState state) noexcept {
    nodes_[id].state = when < horizon ? state : NodeState::blocked;
    if (when < horizon) wheel_.set(id, when);
}

}  // namespace sdd
