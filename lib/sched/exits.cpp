// Frames that are rewritten as they leave, and frames that leave outside their slots. Only nodes with flag::exit get
// here.
//
// A frame's length depends on its mark, and its mark on whether it fits in a slot. So that gates can still be solved,
// each is asked for the longest that the frame could be if it let it through, which does not change with time.
#include <utility>

#include "sched/steps.hpp"

namespace sdd {

/// Of the leaf's head packet, under any mark but the outside one of `in_slot_of`, which may be `none`.
std::uint32_t Scheduler::longest_length(NodeId leaf, NodeId in_slot_of) const noexcept {
    const Packet& head = store_[head_of(leaf)];
    std::uint32_t added = 0;
    const auto consider = [&](Marking marking) {
        if (marking.may_add_bytes()) added = std::max(added, source_.added_bytes(head, marking));
    };
    bool marked = false;
    for (NodeId id = leaf; id != layout_.root(); id = parent_of(id)) {
        const Exit* exit = belongings_[id].exit.get();
        if (exit == nullptr) continue;
        if (!std::exchange(marked, marked || !exit->mark.empty())) consider(exit->mark);
        if (exit->hybrid && id != in_slot_of) consider(exit->outside_mark);
    }
    return head.length + added;
}

/// Where the leaf's head packet next fits in a slot of a hybrid node: see RoomCache::find().
Window Scheduler::room_in_slots(NodeId id, NodeId leaf, FineTime start) noexcept {
    Exit& exit = *belongings_[id].exit;
    if (exit.slots == nullptr) return {never, never};
    const Time at = round_up(start);
    return exit.room.find({exit.slots.get(), {}, guard_ == Guard{} ? nullptr : &guard_}, at,
                          end_of(longest_length(leaf, id), start) - at);
}

/// When a hybrid node next lets the leaf's head packet through, in a slot or outside. It may be too early.
Time Scheduler::next_exit(NodeId id, NodeId leaf, FineTime start) noexcept {
    const Time due = round_up(belongings_[id].exit->due);
    return std::max(round_up(start), due <= round_up(start) ? due : std::min(due, room_in_slots(id, leaf, start).from));
}

/// Parks the node, if it is hybrid and the leaf's head packet can neither go in a slot nor outside at `start`.
bool Scheduler::waits_at_exit(NodeId id, NodeId leaf, FineTime start) noexcept {
    if (!is_hybrid(id)) return false;
    Node& node = nodes_[id];
    const Time at = round_up(start);
    Time wake = next_exit(id, leaf, start);
    if (wake == at) {
        // Only a node that has been waiting for its turn was held up by the link.
        Time& earns_from = belongings_[id].exit->earns_from;
        if (node.state != NodeState::ready) earns_from = std::max(earns_from, at);
        return false;
    }
    wake = std::min(wake, next_head(id, leaf, at, end_of_head(leaf, start) - at, false));
    node.until = shut;
    node.set(flag::unserved, false);
    wait_until(node, id, std::max(wake, at + Duration{1}), NodeState::parked);
    return true;
}

/// When a hybrid node that lets the leaf's head packet through at `start` ceases to, or `never`.
Time Scheduler::exit_closes(NodeId id, NodeId leaf, Time start) noexcept {
    const Time due = round_up(belongings_[id].exit->due);
    if (due <= start) return never;
    const auto [from, until] = room_in_slots(id, leaf, fine(start));
    if (from > start) return start;  // it fitted by a fraction of a nanosecond
    if (until == never) return never;
    const Time closes = until - (end_of(longest_length(leaf, id), fine(start)) - start) + Duration{1};
    return closes < due ? closes : never;
}

/// Like release(), for the head packet of a leaf with flag::exit. It drops one that cannot be rewritten, and fails.
bool Scheduler::release_marked(NodeId leaf, FineTime start, Departure& departure) noexcept {
    const Time at = round_up(start);
    Marking mark;
    Marking outside_mark;
    std::uint32_t missed = 0;  // a bit for each step up the path, if the packet is outside that node's slots
    static_assert(limits::depth <= 32);
    Time deadline = never;
    // A parent's own packets wait one level further down, in a node that has no exit.
    const QueueId queue = queue_of(leaf);
    std::uint32_t step = 1;
    for (NodeId id = queue; id != layout_.root(); id = parent_of(id), step <<= 1) {
        Exit* exit = belongings_[id].exit.get();
        if (exit == nullptr) continue;
        if (mark.empty()) mark = exit->mark;
        if (!exit->hybrid) continue;
        if (const Window room = room_in_slots(id, leaf, start); room.from <= at) {
            deadline = std::min(deadline, room.until);
            exit->earns_from = room.until;
        } else {
            missed |= step;
            if (outside_mark.empty()) outside_mark = exit->outside_mark;
        }
    }

    const Marking marking = missed != 0 ? outside_mark : mark;
    const PacketId id = take(leaf);
    Packet& packet = store_[id];
    if (!marking.empty() && !source_.rewrite(packet, marking)) [[unlikely]] {
        reject(leaf, packet, DropReason::no_buffer);
        store_.free(id);
        return false;
    }
    departure = {packet.handle, at, deadline, packet.length, leaf | (missed != 0 ? Departure::outside_bit : 0), id};
    ++counters_.sent;
    counters_.sent_bytes += packet.length;
    store_.free(id);
    if (missed == 0) return true;

    count_outside(leaf, departure.length, 1);
    for (NodeId above = queue; missed != 0; above = parent_of(above), missed >>= 1) {
        if ((missed & 1) != 0) charge_outside(above, departure);
    }
    return true;
}

void Scheduler::charge_outside(NodeId id, const Departure& departure) noexcept {
    Exit& exit = *belongings_[id].exit;
    Time since = std::max(departure.start - catch_up_, std::min(exit.earns_from, departure.start));
    for (; id != layout_.root(); id = parent_of(id)) since = std::max(since, details_[id].opened);
    // It was woken at the whole nanosecond after `due`. To count from there would be drift.
    exit.due = (round_up(exit.due) < since ? fine(since) : exit.due) + exit.per_byte * departure.length;
}

void Scheduler::count_outside(NodeId leaf, std::uint32_t length, std::int64_t sign) noexcept {
    counters_.outside += sign;
    counters_.outside_bytes += sign * length;
    for (; leaf != layout_.root(); leaf = parent_of(leaf)) {
        if (Exit* exit = belongings_[leaf].exit.get()) {
            exit->sent_outside += sign;
            exit->sent_outside_bytes += sign * length;
        }
    }
}

/// A node that is ready stays so, and finds out at its turn. One that waits is roused by the caller.
void Scheduler::swap_exit(NodeSettings& settings) noexcept {
    std::unique_ptr<Exit>& exit = belongings_[settings.id].exit;
    nodes_[settings.id].set(flag::exit, settings.below_exit);
    exit.swap(settings.exit);
    if (exit == nullptr) return;

    exit->due = fine(clock_);
    Exit* before = settings.exit.get();
    if (before == nullptr) return;
    exit->sent_outside = before->sent_outside;
    exit->sent_outside_bytes = before->sent_outside_bytes;
    if (!exit->hybrid || !before->hybrid) return;
    if (!settings.new_gate) exit->slots = std::move(before->slots);
    exit->earns_from = std::min(before->earns_from, clock_);
    if (exit->per_byte != 0 && before->per_byte != 0)
        exit->due = rescaled(before->due, before->per_byte, exit->per_byte, catch_up_);
}

}  // namespace sdd
