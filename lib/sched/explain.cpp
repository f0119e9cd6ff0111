// Working out what holds a packet. Nothing here changes the schedule.
#include <array>

#include "sched/scheduler.hpp"
#include "sched/state_view.hpp"

namespace sdd {
namespace {

using Cause = Explanation::Cause;

// A parent's answer takes bounded time.
constexpr std::size_t most_descendants_seen = 1024;
constexpr std::size_t most_descendants_solved = 32;
constexpr int most_rounds = 16;

/// Whether a gate that keeps a packet from `from` to `until` does so by its slots rather than by its conditions.
bool waits_for_slot(const BoundGate& bound, Time from, Time until, Duration length) {
    if (!bound.gate->slots()) return false;
    const Probe condition = bound.probe(from);
    if (condition.open && condition.until == never) return true;
    const Window slot = bound.slot_at(from);
    if (slot.from <= from && slot.until - from >= length) return false;
    if (until == never) return slot.from == never || bound.gate->formula().is_true();
    return bound.slot_at(until).from == until;
}

}  // namespace

Explanation Scheduler::explain(NodeId queue, Time now, std::span<const QueueId> descendants) noexcept {
    now = std::max(now, clock_);
    Explanation best{.cause = Cause::children, .holder = queue};
    NodeId ready = queue;
    while (nodes_[ready].has(flag::parent) && has_candidate(ready)) ready = details_[ready].ready->peek();

    if (nodes_[queue].packets == 0) {
        best.cause = Cause::empty;
    } else if (!nodes_[ready].has(flag::parent) && nodes_[ready].packets > 0) {
        best = explain_leaf(ready, now);
    } else {
        std::size_t solved = 0;
        const auto consider = [&](NodeId id) {
            if (!has_own_packets(id) || ++solved > most_descendants_solved) return;
            const Explanation one = explain_leaf(leaf_of(id), now);
            if (solved == 1 || one.leaves < best.leaves) best = one;
        };
        consider(queue);
        for (const QueueId id : descendants.first(std::min(descendants.size(), most_descendants_seen))) {
            if (id != queue) consider(id);
        }
    }
    best.queue = queue;
    best.now = now;
    best.held = nodes_[queue].packets;
    best.held_bytes = nodes_[queue].bytes;
    return best;
}

Explanation Scheduler::explain_leaf(NodeId leaf, Time now) noexcept {
    const Packet& head = store_[head_of(leaf)];
    Explanation why{.cause = Cause::nothing,
                    .head_queue = queue_of(leaf),
                    .holder = queue_of(leaf),
                    .leaves = now,
                    .exact = held() == nodes_[leaf].packets,
                    .head_length = head.length,
                    .head_arrival = head.arrival};
    const auto hold_until = [&](Time until, Cause cause, NodeId id) {
        if (until <= why.leaves) return;
        why.leaves = until;
        why.cause = cause;
        why.holder = queue_of(id);
    };

    hold_until(round_up(link_free_), Cause::link, leaf);
    for (NodeId id = leaf; id != layout_.root(); id = parent_of(id)) {
        const Node& node = nodes_[id];
        if (node.has(flag::stopped)) hold_until(never, Cause::stopped, id);
        if (node.has(flag::pausable)) hold_until(paused_until_[belongings_[id].pfc_class], Cause::paused, id);
        if (node.has(flag::paced)) hold_until(node.due.rounded_up(), Cause::rate, id);
    }
    // Gates and exits may put each other off, until the last outside rate is due.
    for (int round = 1; why.leaves < horizon; ++round) {
        blame_gates(leaf, why);
        if (why.leaves >= horizon || !blame_exits(leaf, why)) break;
        if (round < most_rounds) continue;
        why.exact = false;
        break;
    }
    if (why.cause == Cause::nothing || why.cause == Cause::link) blame_rivals(leaf, why);
    if (why.leaves >= horizon) why.leaves = never;
    return why;
}

/// Puts off `why.leaves` until all gates on the leaf's path are open, and blames the one that opens last on its own.
void Scheduler::blame_gates(NodeId leaf, Explanation& why) noexcept {
    const Time from = why.leaves;
    const FineTime start = start_at(from);
    const StateView state(*this, leaf, StateView::Role::onlooker);
    std::array<BoundGate, limits::depth> gates;
    std::array<NodeId, limits::depth> owners;
    std::size_t count = 0;
    for (NodeId id = leaf; id != layout_.root(); id = parent_of(id)) {
        if (!nodes_[id].has(flag::gated)) continue;
        owners[count] = id;
        gates[count++] = bind_gate(id, state);
    }
    if (count == 0) return;

    const std::span path = std::span{gates}.first(count);
    Duration length = end_of_head(leaf, start) - from;
    Opening together = first_opening(path, from, length);
    if (together.window.from == from) return;
    // A later start is on a whole nanosecond, so the frame may reach into one more.
    length = end_of_head(leaf, fine(from)) - from;
    together = first_opening(path, from, length);
    why.leaves = together.window.from;
    why.exact &= together.kind != Opening::Kind::undecided;

    Time latest = Time::min();
    for (std::size_t index = 0; index < count; ++index) {
        const Time opens = first_opening(path.subspan(index, 1), from, length).window.from;
        if (opens <= latest) continue;
        latest = opens;
        why.holder = owners[index];
        why.cause = waits_for_slot(gates[index], from, opens, length) ? Cause::slot : Cause::condition;
        if (opens == never && gates[index].gate->awaits_clock()) why.cause = Cause::clock;
    }
}

/// Puts off `why.leaves` for the first hybrid node on the leaf's path that would hold the packet then, if there is one.
bool Scheduler::blame_exits(NodeId leaf, Explanation& why) noexcept {
    for (NodeId id = leaf; id != layout_.root(); id = parent_of(id)) {
        const Time opens = is_hybrid(id) ? next_exit(id, leaf, start_at(why.leaves)) : why.leaves;
        if (opens == why.leaves) continue;
        why.leaves = opens;
        why.holder = id;
        why.cause = opens == round_up(belongings_[id].exit->due) ? Cause::outside : Cause::slot;
        return true;
    }
    return false;
}

/// Finds the highest place on the leaf's path where a sibling would go first.
void Scheduler::blame_rivals(NodeId leaf, Explanation& why) const noexcept {
    for (NodeId id = leaf; id != layout_.root(); id = parent_of(id)) {
        const Band* first = details_[parent_of(id)].ready;
        if (first == nullptr || first->priority > nodes_[id].band->priority) continue;
        const NodeId rival = first->peek();
        if (rival == id || nodes_[rival].packets == 0) continue;
        why.cause = first == nodes_[id].band ? Cause::turn : Cause::priority;
        why.holder = queue_of(id);
        why.rival = rival == layout_.bypass() ? no_queue : queue_of(rival);
    }
}

std::size_t Scheduler::foretell(std::span<void*> handles) const noexcept {
    const NodeId id = wheel_.likely_next();
    if (id == none) return 0;
    __builtin_prefetch(&details_[id], 1);
    const Node& node = nodes_[id];
    if (node.has(flag::parent | flag::flows)) return 0;
    const std::size_t most = std::min<std::size_t>(handles.size(), node.has(flag::paced) ? 1 : node.packets);
    std::size_t count = 0;
    for (PacketId packet = node.list.head; count < most && packet != none; packet = store_[packet].next) {
        handles[count++] = store_[packet].handle;
    }
    return count;
}

}  // namespace sdd
