// Departures: choose, send, charge, and wake those whose time has come.
#include "sched/scheduler.hpp"

namespace sdd {

[[gnu::flatten]] std::size_t Scheduler::dequeue_unwatched(Time now, Duration lookahead,
                                                          std::span<Departure> out) noexcept {
    clock_ = std::max(clock_, now);
    const FineTime last_start = fine(clock_ + lookahead);
    std::size_t count = 0;
    while (count < out.size()) {
        const FineTime start = next_start();
        if (start > last_start || !(send_unopposed(start, out[count]) || send_one(start, out[count]))) break;
        ++count;
    }
    return count;
}

[[gnu::flatten]] std::size_t Scheduler::run_until_unwatched(Time limit, std::span<Departure> out) noexcept {
    limit = std::min(limit, horizon);
    std::size_t count = 0;
    while (count < out.size()) {
        const FineTime start = next_start();
        if (round_up(start) >= limit) break;
        if (send_unopposed(start, out[count]) || send_one(start, out[count])) {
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
FineTime Scheduler::next_start() const noexcept {
    return round_up(link_free_) >= clock_ ? link_free_ : fine(clock_);
}

/// The usual case on a link with time to spare: a plain queue's timer came due while the link was free, and its packet
/// would have left before any other was due. With nothing to choose between, it goes without entering its band.
inline bool Scheduler::send_unopposed(FineTime start, Departure& departure) noexcept {
    constexpr Duration max_lateness{4096};  // a CPU that is later than this catches up in order of priority
    const Time at = round_up(start);
    if (details_[layout_.root()].ready != nullptr || wheel_.earliest() > at || !pending_.empty()) return false;
    if (wheel_.front().empty()) turn_wheel(at);
    const std::span timers = wheel_.front();
    if (timers.empty()) return false;
    const auto [when, id] = timers.front();
    Node& node = nodes_[id];
    constexpr std::uint16_t unusual =
        flag::parent | flag::stopped | flag::stateful | flag::flows | flag::watched | flag::pausable | flag::exit;
    if (when > at || when < opposed_until_ || at - when > max_lateness) return false;
    if ((node.flags & (unusual | flag::top)) != flag::top || node.packets == 0) return false;
    if (node.has(flag::paced) && round_up(node.due) > when) return false;

    const FineTime link_free = start + link_per_byte_ * wire_bytes(store_[node.list.head].length);
    const Time end = round_up(link_free);
    const Time end_if_on_time = when + (end - at);
    if (timers.size() > 1 && timers[1].when < end_if_on_time) return false;
    if (end > node.until) {
        if (when < details_[id].cycle_from) return false;
        const Window window = details_[id].cycle.follow(when);
        if (window.from > when || end > window.until) return false;
        open_window(id, when, window.until);
    }

    pop_timer();
    release(id, take_plain(node), at, departure);
    link_free_ = link_free;
    opposed_until_ = end_if_on_time;
    if (!steps_aside(id, charge(id, departure), end)) link(id);
    return true;
}

inline PacketId Scheduler::take_plain(Node& leaf) noexcept {
    const PacketId id = leaf.list.pop(store_);
    --leaf.packets;
    leaf.bytes -= store_[id].length;
    return id;
}

inline void Scheduler::release(NodeId leaf, PacketId id, Time at, Departure& departure) noexcept {
    const Packet& packet = store_[id];
    departure = {packet.handle, at, never, packet.length, leaf, id};
    ++counters_.sent;
    counters_.sent_bytes += packet.length;
    store_.free(id);
}

/// On failure nothing is ready, and no timer is due by `start`.
[[gnu::noinline, gnu::flatten]] bool Scheduler::send_one(FineTime start, Departure& departure) noexcept {
    const Time at = round_up(start);
    NodeId leaf = none;
    for (;;) {
        if (wheel_.earliest() <= at) fire_timers(at);
        if (!pending_.empty()) [[unlikely]] {
            rouse_pending(at);
            continue;
        }
        if (details_[layout_.root()].ready == nullptr) return false;
        leaf = choose_leaf(layout_.root(), start);
        if (leaf == none) continue;

        Node& node = nodes_[leaf];
        const bool plain = (node.flags & (flag::top | flag::flows | flag::watched | flag::exit)) == flag::top;
        if (plain || !node.has(flag::exit)) [[likely]] {
            release(leaf, plain ? take_plain(node) : take(leaf), at, departure);
            break;
        }
        if (release_marked(leaf, start, departure)) break;
    }

    link_free_ = start + link_per_byte_ * wire_bytes(departure.length);
    const Time end = opposed_until_ = round_up(link_free_);
    for (NodeId id = leaf;; id = parent_of(id)) {
        Node& sender = nodes_[id];
        sender.band->charge(sender, departure.length);
        if (steps_aside(id, charge(id, departure), end)) {
            unlink(id);
        } else {
            sender.band->requeue(nodes_.data(), id);
            if (!sender.has(flag::parent | flag::flows)) __builtin_prefetch(&store_[sender.list.head]);
        }
        if (sender.has(flag::top)) break;
    }
    if (!pending_.empty()) [[unlikely]] {
        rouse_pending(at);
    }
    return true;
}

/// The leaf whose head packet the parent would send at `start`. Children that turn out unable to send step aside.
inline NodeId Scheduler::choose_leaf(NodeId parent, FineTime start) noexcept {
    while (Band* band = details_[parent].ready) {
        const NodeId child = band->first(nodes_.data());
        const Node& node = nodes_[child];
        if (!node.has(flag::parent | flag::gated | flag::pausable | flag::exit) && node.until == never &&
            node.packets > 0)
            return child;
        if (node.has(flag::gated) && fits_window(child, start)) return child;
        if (const NodeId leaf = offer(child, start); leaf != none) return leaf;
        unlink(child);
    }
    return none;
}

/// Whether the node is a plain leaf whose head packet, sent at `start`, would end within its cached window.
inline bool Scheduler::fits_window(NodeId id, FineTime start) const noexcept {
    const Node& node = nodes_[id];
    return !node.has(flag::parent | flag::stateful | flag::flows | flag::pausable | flag::exit) && node.packets > 0 &&
           end_of(store_[node.list.head].length, start) <= node.until;
}

/// The leaf from which the node can send at `start`. If there is none, it gives the node the state to wait in.
[[gnu::noinline, gnu::flatten]] NodeId Scheduler::offer(NodeId id, FineTime start) noexcept {
    Node& node = nodes_[id];
    // Before the children are asked: they would find their windows over and set timers, each in turn, for ever.
    if (node.has(flag::stopped | flag::pausable | flag::exit)) {
        if (node.has(flag::stopped) || !has_candidate(id)) {
            node.state = has_candidate(id) ? NodeState::blocked : NodeState::idle;
            return none;
        }
        if (node.has(flag::pausable) && sits_out_pause(id, round_up(start))) return none;
    }
    const NodeId leaf = offer_at_gate(id, start);
    return node.has(flag::exit) && leaf != none && waits_at_exit(id, leaf, start) ? none : leaf;
}

inline NodeId Scheduler::offer_at_gate(NodeId id, FineTime start) noexcept {
    Node& node = nodes_[id];
    for (;;) {
        const NodeId leaf = node.has(flag::parent) ? choose_leaf(id, start) : node.packets > 0 ? id : none;
        if (leaf == none) {
            node.state = NodeState::idle;
            return none;
        }
        const bool trusted = !node.has(flag::stateful);
        if (trusted && node.until == never) return leaf;
        const Time end = end_of_head(leaf, start);
        if (trusted && end <= node.until) return leaf;

        const Verdict verdict = consult_gate(id, leaf, round_up(start), end);
        if (verdict != Verdict::head_dropped) return verdict == Verdict::open ? leaf : none;
    }
}

/// Can the leaf's head packet take the link from `start` to `end`, as far as this node is concerned? If it cannot, the
/// node is given the state to wait in.
inline Scheduler::Verdict Scheduler::consult_gate(NodeId id, NodeId leaf, Time start, Time end) noexcept {
    Node& node = nodes_[id];
    if (!node.has(flag::gated)) {
        open_window(id, start, never);
        return Verdict::open;
    }

    Detail& detail = details_[id];
    if (start < detail.cycle_from || end - start > detail.cycle.length) return solve_gate(id, leaf, start, end);
    const Window window = detail.cycle.follow(start);
    if (window.from <= start && end <= window.until) {
        open_window(id, start, window.until);
        return Verdict::open;
    }
    if (leaf != id || (node.has(flag::unserved) && !node.has(flag::top))) return solve_gate(id, leaf, start, end);
    node.until = shut;
    wait_until(id, window.from > start ? window.from : window.from + detail.cycle.period, NodeState::parked);
    return Verdict::closed;
}

void Scheduler::open_window(NodeId id, Time start, Time until) noexcept {
    Node& node = nodes_[id];
    if (start > node.until) {
        forfeit(id, start);
        details_[id].opened = start;
    }
    node.until = until;
}

/// Accounts for a departure at one node of its path, and returns when its rate allows the next.
inline Time Scheduler::charge(NodeId id, Departure& departure) noexcept {
    Node& node = nodes_[id];
    ++node.sent_packets;
    node.sent_bytes += departure.length;
    node.last_tx = departure.start;
    node.set(flag::unserved, false);
    departure.deadline = std::min(departure.deadline, node.until);

    Time due = Time::min();
    if (node.has(flag::paced)) {
        Time since = departure.start - catch_up_;
        for (NodeId above = id; !nodes_[above].has(flag::top);) {
            above = parent_of(above);
            since = std::max(since, details_[above].opened);
        }
        if (node.has(flag::burst)) since -= details_[id].burst;
        const FineTime cost = node.per_byte * departure.length;
        node.due = (round_down(node.due) < since ? fine(since) : node.due) + cost;
        due = round_up(node.due);
    }
    return due;
}

/// After a departure: gives the node the state to wait in, unless it may go on sending when the link falls free.
inline bool Scheduler::steps_aside(NodeId id, Time due, Time link_free) noexcept {
    Node& node = nodes_[id];
    if (!has_candidate(id)) {
        node.state = NodeState::idle;
    } else if (due > link_free) {
        wait_until(id, due, NodeState::paced);
    } else if (const Time next = node.has(flag::gated) ? next_window_if_spent(id, link_free) : never; next != never) {
        node.until = shut;
        wait_until(id, next, NodeState::parked);
    } else {
        return false;
    }
    return true;
}

/// When a leaf's next window opens, if not even the shortest frame fits in the rest of this one, and it is that simple.
/// Otherwise `never`: the leaf finds out at its next turn, by when it may have left the cache.
inline Time Scheduler::next_window_if_spent(NodeId id, Time link_free) noexcept {
    const Node& node = nodes_[id];
    Detail& detail = details_[id];
    if (node.has(flag::parent) || link_free < detail.cycle_from || link_free + shortest_frame_ <= node.until)
        return never;
    const Time next = detail.cycle.follow(node.until).from;
    return next > node.until ? next : never;
}

/// A node is fetched into the cache when its timer comes to the front, and its head packet a few timers ahead.
[[gnu::noinline]] void Scheduler::turn_wheel(Time now) noexcept {
    wheel_.turn(now);
    for (const auto& [when, id] : wheel_.front()) {
        __builtin_prefetch(&nodes_[id], 1);
        __builtin_prefetch(&nodes_[id].due, 1);
        __builtin_prefetch(&details_[id], 1);
    }
}

inline TimingWheel::Timer Scheduler::pop_timer() noexcept {
    constexpr std::size_t ahead = 6;
    if (wheel_.front().size() > ahead) {
        const PacketList& list = nodes_[wheel_.front()[ahead].id].list;
        if (!list.empty()) __builtin_prefetch(&store_[list.head]);
    }
    return wheel_.pop();
}

[[gnu::noinline, gnu::flatten]] void Scheduler::fire_timers(Time now) noexcept {
    while (wheel_.earliest() <= now) {
        if (wheel_.front().empty()) {
            turn_wheel(now);
            continue;
        }
        const auto [when, id] = pop_timer();
        nodes_[id].state = NodeState::blocked;
        if (!nodes_[id].has(flag::top)) {
            rouse(id, when);
        } else {
            admit(id, when);
        }
    }
}

/// The node may have something new to offer as of `at`. That is when it was due, not when the CPU got to it, so a late
/// CPU costs no rate. Its ancestors are woken too, or reconsidered, since their head packet may now be another.
[[gnu::noinline]] void Scheduler::rouse(NodeId id, Time at) noexcept {
    for (;; id = parent_of(id)) {
        Node& node = nodes_[id];
        if (node.state == NodeState::paced) return;
        if (node.state != NodeState::ready) {
            if (node.state == NodeState::parked) wheel_.cancel(id);
            if (node.state == NodeState::idle) forfeit(id, at);
            if (!admit(id, at)) return;
        }
        if (node.has(flag::top)) return;
        if (nodes_[parent_of(id)].has(flag::watched)) {
            notify(parent_of(id), rousing_.empty() ? Watch::new_head : Watch::late_head);
        }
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
    if (node.has(flag::gated | flag::pausable | flag::exit) || node.until != never) {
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
