// Departures from plain queues, many in one loop. Each loop stops before a packet that needs more, which send_one()
// then deals with. They start with nothing pending, room in `out`, and the link free by `last_start`.
#include <utility>

#include "sched/prefetching.hpp"
#include "sched/steps.hpp"

namespace sdd {
namespace {

constexpr Flags needs_care = flag::stopped | flag::stateful | flag::flows | flag::watched | flag::pausable | flag::exit;
/// All that a departure asks about a node. The commonest kinds are passed on as constants, and so get code of their
/// own.
constexpr Flags kinds =
    needs_care | flag::parent | flag::top | flag::paced | flag::burst | flag::gated | flag::unserved;
constexpr Flags paced_leaf = flag::top | flag::paced;
constexpr Flags gated_leaf = flag::top | flag::gated;
/// A packet that has waited no longer than this is in the cache, and so are the queues that woke after its own.
constexpr Duration still_cached{10'000};

/// Whether it is a paced queue at the top with no window to keep, and one packet that has only just come.
bool is_single(const Node& node, const PacketStore& store, Time now) {
    return node.packets == 1 && (node.flags & kinds) == paced_leaf && node.until == never &&
           now - store[node.list.head].arrival <= still_cached;
}

}  // namespace

/// The departures of one loop. It keeps the wire clock and the totals to itself until finish(), so that they can stay
/// in registers.
class Scheduler::Burst {
public:
    Burst(Scheduler& scheduler, Time last_start, std::span<Departure> out)
        : scheduler_(scheduler),
          last_start_(last_start),
          first_(out.data()),
          next_(first_),
          end_(first_ + out.size()),
          link_free_(scheduler.next_start()) {}

    [[nodiscard]] Time start() const { return link_free_.rounded_up(); }
    [[nodiscard]] bool empty() const { return next_ == first_; }
    [[nodiscard]] bool has_room() const { return next_ != end_ && start() <= last_start_; }
    [[nodiscard]] SplitTime end_of(std::uint32_t length) const {
        return link_free_.after(wire_bytes(length), scheduler_.link_per_byte_);
    }

    /// Takes the head packet off the leaf's list, but not off its counters.
    void release(Node& leaf, NodeId id, const Packet& head, SplitTime end, Time deadline) {
        prefetch_to_write(head.handle);  // for the caller, who is about to send it
        bytes_ += head.length;
        *next_++ = {head.handle, start(), deadline, head.length, id, leaf.list.head};
        scheduler_.store_.free(std::exchange(leaf.list.head, head.next));
        link_free_ = end;
    }

    /// Returns how many have left.
    std::size_t finish() {
        const auto count = static_cast<std::size_t>(next_ - first_);
        if (count > 0) scheduler_.link_free_ = link_free_.exact();
        scheduler_.counters_.sent += count;
        scheduler_.counters_.sent_bytes += bytes_;
        return count;
    }

private:
    Scheduler& scheduler_;
    Time last_start_;
    Departure* first_;
    Departure* next_;
    Departure* end_;
    SplitTime link_free_;
    std::uint64_t bytes_ = 0;
};

/// The usual case on a link with time to spare: a queue's timer came due while the link was free, and its packet would
/// have left before any other was due. With nothing to choose between, it goes without entering its band.
[[gnu::noinline, gnu::flatten]] std::size_t Scheduler::send_unopposed(Time last_start,
                                                                      std::span<Departure> out) noexcept {
    Burst burst(*this, last_start, out);
    while (burst.has_room()) {
        if (wheel_.front().empty()) {
            if (wheel_.earliest() <= burst.start()) turn_wheel(burst.start());
            if (wheel_.front().empty()) break;
        }
        const Flags kind = nodes_[wheel_.front()[0].id].flags & kinds;
        if ((kind & (needs_care | flag::parent | flag::top)) != flag::top) break;
        const bool goes_on = kind == paced_leaf   ? send_alike(burst, paced_leaf)
                             : kind == gated_leaf ? send_alike(burst, gated_leaf)
                                                  : send_alike(burst, kind);
        if (!goes_on) break;
    }
    return burst.finish();
}

/// Goes through the front while its nodes are of one kind. Returns false if it has met opposition.
inline bool Scheduler::send_alike(Burst& burst, Flags kind) noexcept {
    for (;;) {
        const NodeId id = wheel_.front()[0].id;
        Node& node = nodes_[id];
        if ((node.flags & kinds) != kind) [[unlikely]] {
            return true;
        }
        if (outgrows_cache()) prefetch_for_timers(kind);
        if (!send_if_unopposed(burst, node, id, kind)) [[unlikely]] {
            return false;
        }
        if (!burst.has_room() || wheel_.front().empty()) [[unlikely]] {
            return true;
        }
    }
}

/// For the node of the first timer. Returns whether the next may follow in the same way.
inline bool Scheduler::send_if_unopposed(Burst& burst, Node& node, NodeId id, Flags kind) noexcept {
    constexpr std::uint64_t max_lateness = 4096;  // ns: a CPU that is later than this catches up in order of priority
    const std::span timers = wheel_.front();
    const Time at = burst.start();
    const Time when = timers[0].when;
    const Duration lateness = at - when;
    if (static_cast<std::uint64_t>(lateness.count()) > max_lateness || when < opposed_until_ || node.packets == 0) {
        return false;
    }
    if ((kind & flag::paced) != 0 && node.due.rounded_up() > when) return false;

    const Packet& head = store_[node.list.head];
    const std::uint32_t length = head.length;
    const SplitTime link_free = burst.end_of(length);
    const Time end = link_free.rounded_up();
    const Time end_if_on_time = end - lateness;
    if (timers.begin() + 1 != timers.end() && timers[1].when < end_if_on_time) return false;
    if (end > node.until) {
        if ((kind & flag::gated) == 0 || when < details_[id].cycle_from) return false;
        Cycle& cycle = details_[id].cycle;
        if (Time{cycle.offset} != when) [[unlikely]] {
            if (cycle.follow(when).from > when) return false;
        }
        const Time until{cycle.offset + cycle.length};
        if (end > until) return false;
        open_window(node, id, kind, when, until);
    }

    opposed_until_ = end_if_on_time;
    wheel_.pop();
    burst.release(node, id, head, link_free, node.until);
    --node.packets;
    node.bytes -= length;
    if (steps_aside(node, id, kind, charge(node, id, kind, length, at), end)) [[likely]] {
        return true;
    }
    link(id);
    return false;
}

/// The usual case after arrivals at idle queues: paced ones at the top each send their only packet, in one round of
/// their band. No timer is due at the start, and none of them sets one.
[[gnu::noinline, gnu::flatten]] std::size_t Scheduler::send_singles(Time last_start,
                                                                    std::span<Departure> out) noexcept {
    Burst burst(*this, std::min(last_start, wheel_.earliest() - Duration{1}), out);
    Band& band = *details_[layout_.root()].ready;
    band.take_while(nodes_.data(), [&](Node& node, NodeId id) {
        const Time at = burst.start();
        if (!burst.has_room() || !is_single(node, store_, at)) return false;
        const Packet& head = store_[node.list.head];
        const std::uint32_t length = head.length;
        node.packets = 0;
        node.bytes -= length;
        node.state = NodeState::idle;
        band.charge(node, length);
        charge(node, id, paced_leaf, length, at);
        burst.release(node, id, head, burst.end_of(length), never);
        return true;
    });
    if (band.empty()) retire(band);
    const std::size_t count = burst.finish();
    if (count > 0) opposed_until_ = burst.start();
    return count;
}

/// The usual case on a busy link: down the tree by whose turn it is, and up again. It ends when none is ready, or
/// where send_singles() can go on.
[[gnu::noinline, gnu::flatten]] std::size_t Scheduler::send_in_turn(Time last_start,
                                                                    std::span<Departure> out) noexcept {
    Burst burst(*this, last_start, out);
    const Detail& root = details_[layout_.root()];
    do {
        if (wheel_.earliest() <= burst.start()) [[unlikely]] {
            fire_timers(burst.start());
            if (!pending_.empty()) break;
        }
        Band* band = root.ready;
        if (band == nullptr) break;
        NodeId id = band->first(nodes_.data());
        Node* node = &nodes_[id];
        if (const Flags kind = node->flags & kinds; kind == paced_leaf) {
            if (is_single(*node, store_, burst.start()) && !burst.empty()) break;
            if (!send_if_it_fits(burst, *band, *node, id, paced_leaf, node->until)) break;
        } else if (kind == flag::top) {
            if (!send_if_it_fits(burst, *band, *node, id, flag::top, node->until)) break;
        } else {
            Time deadline = node->until;
            while ((node->flags & (needs_care | flag::parent)) == flag::parent && details_[id].ready != nullptr) {
                band = details_[id].ready;
                id = band->first(nodes_.data());
                node = &nodes_[id];
                deadline = std::min(deadline, node->until);
            }
            if (!node->has(kinds)) {
                if (!send_if_it_fits(burst, *band, *node, id, 0, deadline)) break;
            } else if (node->has(needs_care | flag::parent) ||
                       !send_if_it_fits(burst, *band, *node, id, node->flags & ~flag::parent, deadline)) {
                break;
            }
        }
    } while (root.ready != nullptr && burst.has_room());
    return burst.finish();
}

/// For the leaf whose turn it is. `deadline` is when the first cached window on its path ends.
inline bool Scheduler::send_if_it_fits(Burst& burst, Band& band, Node& leaf, NodeId id, Flags kind,
                                       Time deadline) noexcept {
    if (leaf.packets == 0) return false;
    const Packet& head = store_[leaf.list.head];
    const std::uint32_t length = head.length;
    const Time at = burst.start();
    const SplitTime link_free = burst.end_of(length);
    const Time end = link_free.rounded_up();
    if (end > deadline) return false;

    if (outgrows_cache() && ((kind & flag::top) == 0 || at - head.arrival > still_cached)) {
        prefetch_turns(band, leaf, kind);
    }
    opposed_until_ = end;
    burst.release(leaf, id, head, link_free, deadline);
    const auto end_turn = [&](Band& siblings, Node& node, Flags its_kind) {
        --node.packets;
        node.bytes -= length;
        siblings.charge(node, length);
        siblings.pop(node, id);
        if (!steps_aside(node, id, its_kind, charge(node, id, its_kind, length, at), end)) {
            siblings.file(nodes_.data(), node, id);
        } else if (siblings.empty()) {
            retire(siblings);
        }
    };
    end_turn(band, leaf, kind);
    for (Band* below = &band; (kind & flag::top) == 0;) {
        id = below->parent;
        Node& parent = nodes_[id];
        below = parent.band;
        kind = parent.flags;
        if ((kind & kinds & ~flag::top) == flag::parent) {
            end_turn(*below, parent, flag::parent);
        } else {
            end_turn(*below, parent, kind);
        }
    }
    return true;
}

}  // namespace sdd
