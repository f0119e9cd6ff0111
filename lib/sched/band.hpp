// The ready children of one parent that have one priority, sharing bytes by weight. The control thread makes it; the
// TX lcore owns it.
//
// Each child has a tag, which advances by `length / weight` when it sends, and the lowest tag goes next. Tags are
// exact, so shares are. Only their order is rounded, into a ring of buckets, which makes every operation constant in
// time. Unlike deficit round robin, weights of 1000 and 3000 interleave as finely as 1 and 3.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "sched/node.hpp"

namespace sdd {

class Band {
public:
    Band(NodeId parent_node, std::uint32_t rank) : parent(parent_node), priority(rank) {}

    [[nodiscard]] bool empty() const { return used_ == 0; }

    /// Adds a child behind those with about the same tag. One that was away has earned nothing meanwhile.
    void link(Node* nodes, NodeId id) {
        Node& node = nodes[id];
        if (empty()) {
            uneven_ = false;
            lightest_ = node.weight;
        } else if (node.weight != lightest_) {
            uneven_ = true;
            lightest_ = std::min(lightest_, node.weight);
        }
        // Whether it has fallen behind cannot be predicted. That it then belongs in this round can.
        const std::uint64_t lead = node.tag - round_start_;
        const std::uint64_t kept = lead & -std::uint64_t{lead < max_lead << round_bits};
        node.tag = round_start_ + kept;
        if (kept >> round_bits == 0) [[likely]] {
            append(nodes, node, id, round() % buckets);
        } else {
            file(nodes, node, id);
        }
    }

    /// Adds a child that has just been taken out, where its tag now puts it.
    void file(Node* nodes, Node& node, NodeId id) {
        const std::uint64_t ahead = std::min<std::uint64_t>(rounds_ahead(node), buckets - 1);
        append(nodes, node, id, (round() + ahead) % buckets);
    }

    /// Takes out the child that first() gave.
    void pop(const Node& node, NodeId id) {
        const unsigned bucket = round() % buckets;
        lists_[bucket].head = node.next;
        used_ ^= (lists_[bucket].tail == id ? 1U : 0U) << bucket;
    }

    /// Takes out one first() after another, for as long as their round lasts and `takes` accepts them. That may charge
    /// them, but not add any. The band is not empty.
    template <typename Takes>
    void take_while(Node* nodes, const Takes& takes) {
        NodeId id = first(nodes);
        const unsigned bucket = round() % buckets;
        List& list = lists_[bucket];
        for (; rounds_ahead(nodes[id]) == 0 && takes(nodes[id], id); id = nodes[id].next) {
            if (id != list.tail) continue;
            used_ &= ~(1U << bucket);
            return;
        }
        list.head = id;
    }

    /// Moves a child to where its tag now puts it.
    void requeue(Node* nodes, NodeId id) {
        unlink(nodes, id);
        file(nodes, nodes[id], id);
    }

    /// The head's `previous` and the tail's `next` are not kept, so removing the head touches no other node.
    void unlink(Node* nodes, NodeId id) {
        const Node& node = nodes[id];
        const auto bucket = static_cast<unsigned>(node.bucket);
        List& list = lists_[bucket];
        if (list.head == list.tail) {
            used_ &= ~(1U << bucket);
        } else if (id == list.head) {
            list.head = node.next;
        } else if (id == list.tail) {
            list.tail = node.previous;
        } else {
            nodes[node.previous].next = node.next;
            nodes[node.next].previous = node.previous;
        }
    }

    /// Like first(), for those who only look. It may be wrong just after a frame longer than the ring.
    [[nodiscard]] NodeId peek() const {
        const int skipped = std::countr_zero(std::rotr(used_, static_cast<int>(round() % buckets)));
        return lists_[(round() + skipped) % buckets].head;
    }

    /// The child whose turn it is. The band is not empty.
    NodeId first(Node* nodes) {
        for (;;) {
            // A branch, so that the next turn need not wait to learn where the last child was filed.
            if ((used_ >> round() % buckets & 1) == 0) [[unlikely]] {
                const int skipped = std::countr_zero(std::rotr(used_, static_cast<int>(round() % buckets)));
                round_start_ += static_cast<std::uint64_t>(skipped) << round_bits;
            }
            const NodeId id = lists_[round() % buckets].head;
            if (rounds_ahead(nodes[id]) == 0) [[likely]] {
                return id;
            }
            requeue(nodes, id);  // after a very long frame, its tag was beyond the ring
        }
    }

    void charge(Node& node, std::uint32_t length) const {
        const std::uint64_t cost = std::uint64_t{length} << byte_bits;
        node.tag += uneven_ ? cost * lightest_ / node.weight : cost;
    }

    /// Gives a child from another band a tag of this one.
    void adopt(Node& node) const { node.tag = round_start_; }

    /// Its virtual time, for service_since().
    [[nodiscard]] std::uint64_t progress() const { return round_start_; }
    /// How many bytes a child that was ready all along has sent for each unit of its weight.
    [[nodiscard]] double service_since(std::uint64_t progress) const {
        return static_cast<double>((round_start_ - progress) >> byte_bits) / lightest_;
    }
    [[nodiscard]] std::uint32_t lightest() const { return lightest_; }

    const NodeId parent;
    const std::uint32_t priority;
    Band* next_ready = nullptr;  ///< The parent's next band with ready children, by priority.

private:
    // A tag counts bytes of the lightest child, with binary places for heavier ones. It wraps around.
    static constexpr int byte_bits = 19;
    static constexpr int round_bits = byte_bits + 9;  // a bucket is 512 such bytes wide
    static constexpr std::uint32_t buckets = 32;
    static constexpr std::uint64_t max_lead = max_packet_length / 256;  // a tag that seems further ahead is behind

    struct List {
        NodeId head = none;
        NodeId tail = none;
    };

    [[nodiscard]] std::uint64_t round() const { return round_start_ >> round_bits; }
    [[nodiscard]] std::uint64_t rounds_ahead(const Node& node) const { return (node.tag - round_start_) >> round_bits; }

    void append(Node* nodes, Node& node, NodeId id, unsigned bucket) {
        List& list = lists_[bucket];
        node.bucket = static_cast<Bucket>(bucket);
        node.previous = list.tail;
        ((used_ >> bucket & 1) != 0 ? nodes[list.tail].next : list.head) = id;
        list.tail = id;
        used_ |= 1U << bucket;
    }

    std::uint64_t round_start_ = 0;
    std::uint32_t used_ = 0;
    std::uint32_t lightest_ = 1;
    bool uneven_ = false;  // whether weights differ: a branch on each child's own could not be predicted
    std::array<List, buckets> lists_;
};

}  // namespace sdd
