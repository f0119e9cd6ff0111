// Departures from plain queues, many in one loop. Each loop stops before a packet that needs more, which send_one()
// then deals with. They start with nothing pending, room in `out`, and the link free by `last_start`.
#include "sched/steps.hpp"

namespace sdd {
namespace {

constexpr std::uint16_t needs_care =
    flag::stopped | flag::stateful | flag::flows | flag::watched | flag::pausable | flag::exit;

}  // namespace

/// The departures of one loop. It keeps the wire clock and the totals to itself until finish(), so that they can stay
/// in registers.
class Scheduler::Burst {
public:
    Burst(Scheduler& scheduler, std::span<Departure> out)
        : scheduler_(scheduler), packets_(&scheduler.store_[0]), out_(out), next_(out.data()) {
        link_free_ = scheduler.next_start();
        start_ = round_up(link_free_);
    }

    [[nodiscard]] Time start() const { return start_; }
    [[nodiscard]] bool has_room(FineTime last_start) const {
        return next_ != out_.data() + out_.size() && link_free_ <= last_start;
    }
    [[nodiscard]] const Packet& head_of(const Node& leaf) const { return packets_[leaf.list.head]; }
    [[nodiscard]] FineTime end_of(std::uint32_t length) const {
        return link_free_ + scheduler_.link_per_byte_ * wire_bytes(length);
    }

    /// Takes the head packet off the leaf's list, but not off its counters.
    void release(Node& leaf, NodeId id, FineTime end, Time deadline) {
        const PacketId head = leaf.list.head;
        const Packet& packet = packets_[head];
        leaf.list.head = packet.next;
        bytes_ += packet.length;
        *next_++ = {packet.handle, start_, deadline, packet.length, id, head};
        scheduler_.store_.free(head);
        link_free_ = end;
        start_ = round_up(end);
    }

    /// Returns how many have left.
    std::size_t finish() {
        const auto count = static_cast<std::size_t>(next_ - out_.data());
        if (count > 0) scheduler_.link_free_ = link_free_;
        scheduler_.counters_.sent += count;
        scheduler_.counters_.sent_bytes += bytes_;
        return count;
    }

private:
    Scheduler& scheduler_;
    const Packet* packets_;
    std::span<Departure> out_;
    Departure* next_;
    FineTime link_free_;
    Time start_;
    std::uint64_t bytes_ = 0;
};

/// The usual case on a link with time to spare: a queue's timer came due while the link was free, and its packet would
/// have left before any other was due. With nothing to choose between, it goes without entering its band.
[[gnu::noinline, gnu::flatten]] std::size_t Scheduler::send_unopposed(FineTime last_start,
                                                                      std::span<Departure> out) noexcept {
    constexpr std::uint64_t max_lateness = 4096;  // ns: a CPU that is later than this catches up in order of priority
    Burst burst(*this, out);
    do {
        const Time at = burst.start();
        if (wheel_.front().empty()) [[unlikely]] {
            if (wheel_.earliest() <= at) turn_wheel(at);
            if (wheel_.front().empty()) break;
        }
        const std::span timers = wheel_.front();
        const auto [when, id] = timers.front();
        Node& node = nodes_[id];
        if (static_cast<std::uint64_t>((at - when).count()) > max_lateness || when < opposed_until_) break;
        if ((node.flags & (needs_care | flag::parent | flag::top)) != flag::top || node.packets == 0) break;
        if (node.has(flag::paced) && round_up(node.due) > when) break;

        const std::uint32_t length = burst.head_of(node).length;
        const FineTime link_free = burst.end_of(length);
        const Time end = round_up(link_free);
        const Time end_if_on_time = when + (end - at);
        if (timers.size() > 1 && timers[1].when < end_if_on_time) break;
        if (end > node.until) {
            if (when < details_[id].cycle_from) break;
            const Window window = details_[id].cycle.follow(when);
            if (window.from > when || end > window.until) break;
            open_window(id, when, window.until);
        }

        wheel_.pop();
        opposed_until_ = end_if_on_time;
        burst.release(node, id, link_free, node.until);
        --node.packets;
        node.bytes -= length;
        if (!steps_aside(node, id, charge(node, id, length, at), end)) [[unlikely]] {
            link(id);
            break;
        }
    } while (burst.has_room(last_start));
    return burst.finish();
}

/// The usual case on a busy link: down the tree by whose turn it is, and up again. It ends when none is ready.
[[gnu::noinline, gnu::flatten]] std::size_t Scheduler::send_in_turn(FineTime last_start,
                                                                    std::span<Departure> out) noexcept {
    Node* const nodes = nodes_.data();
    Detail& root = details_[layout_.root()];
    Burst burst(*this, out);
    do {
        const Time at = burst.start();
        if (wheel_.earliest() <= at) {
            fire_timers(at);
            if (!pending_.empty()) break;
        }

        Time deadline = never;
        NodeId id = none;
        Band* band = root.ready;
        for (; band != nullptr; band = details_[id].ready) {
            id = band->first(nodes);
            deadline = std::min(deadline, nodes[id].until);
            if ((nodes[id].flags & (needs_care | flag::parent)) != flag::parent) break;
        }
        if (band == nullptr || nodes[id].has(needs_care) || nodes[id].packets == 0) break;
        const std::uint32_t length = burst.head_of(nodes[id]).length;
        const FineTime link_free = burst.end_of(length);
        const Time end = round_up(link_free);
        if (end > deadline) break;

        if (outgrows_cache()) prefetch_turns(id);
        opposed_until_ = end;
        burst.release(nodes[id], id, link_free, deadline);
        for (;; id = band->parent, band = nodes[id].band) {
            Node& node = nodes[id];
            --node.packets;
            node.bytes -= length;
            band->charge(node, length);
            band->pop(node, id);
            if (!steps_aside(node, id, charge(node, id, length, at), end)) {
                band->file(nodes, id);
            } else if (band->empty()) {
                retire(*band);
            }
            if (node.has(flag::top)) break;
        }
    } while (root.ready != nullptr && burst.has_room(last_start));
    return burst.finish();
}

}  // namespace sdd
