#include "sched/sharing.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace sdd {
namespace {

void describe_head(Flow& flow, const Packet& head) {
    flow.head = head.handle;
    flow.head_arrival = head.arrival;
    flow.head_length = head.length;
    flow.head_dscp = head.dscp;
    flow.sport = head.sport;
    flow.dport = head.dport;
    flow.protocol = head.protocol;
}

}  // namespace

void FlowTable::reserve(std::uint32_t capacity) {
    if (capacity <= capacity_) return;
    const std::uint32_t more = capacity - std::exchange(capacity_, capacity);
    blocks_.push_back({std::make_unique_for_overwrite<std::byte[]>(more * sizeof(Flow)), more});
    for (Flow* chain : std::exchange(buckets_, std::vector<Flow*>(std::bit_ceil(capacity)))) {
        while (chain != nullptr) {
            Flow* flow = std::exchange(chain, chain->chain);
            flow->chain = std::exchange(bucket_of(flow->owner, flow->id), flow);
        }
    }
}

Flow*& FlowTable::bucket_of(const Sharing* owner, std::uint32_t id) noexcept {
    return buckets_[(id ^ reinterpret_cast<std::uintptr_t>(owner) >> 4) & (buckets_.size() - 1)];
}

void* FlowTable::take_memory() noexcept {
    if (free_ != nullptr) return std::exchange(free_, free_->chain);
    Block& block = *std::ranges::find_if(blocks_, [](const Block& candidate) { return candidate.unused > 0; });
    return &block.memory[--block.unused * sizeof(Flow)];
}

Flow& FlowTable::find(const Sharing* owner, std::uint32_t id) noexcept {
    Flow*& bucket = bucket_of(owner, id);
    for (Flow* flow = bucket; flow != nullptr; flow = flow->chain) {
        if (flow->id == id && flow->owner == owner) return *flow;
    }
    Flow* flow = new (take_memory()) Flow;
    flow->id = id;
    flow->owner = owner;
    flow->chain = std::exchange(bucket, flow);
    return *flow;
}

void FlowTable::erase(Flow& flow) noexcept {
    Flow** link = &bucket_of(flow.owner, flow.id);
    while (*link != &flow) link = &(*link)->chain;
    *link = std::exchange(flow.chain, std::exchange(free_, &flow));
}

const WaitingFlow* Sharing::after(const WaitingFlow& flow) const noexcept {
    const auto next = std::next(flows_.iterator_to(static_cast<const Flow&>(flow)));
    return next == flows_.end() ? nullptr : &*next;
}

Flow& Sharing::chosen() noexcept {
    if (chosen_ == nullptr) {
        chosen_ = get_next_ ? const_cast<Flow*>(static_cast<const Flow*>(&get_next_(*this))) : &*flows_.begin();
    }
    return *chosen_;
}

/// Puts the flow behind all others of its rank.
void Sharing::refile(Flow& flow, bool filed) noexcept {
    if (filed) flows_.erase(flows_.iterator_to(flow));
    if (order_ == Order::shortest_backlog) flow.rank = flow.bytes;
    flows_.insert(flows_.end(), flow);
}

void Sharing::push(Context context, PacketId id) noexcept {
    const Packet& packet = context.store[id];
    Flow& flow = context.table.find(this, context.source.flow_of(packet));
    (order_ == Order::fifo ? arrivals_ : flow.list).push(context.store, id);
    flow.bytes += packet.length;
    if (++flow.packets == 1) {
        describe_head(flow, packet);
        flow.rank = served_rank_;
        refile(flow, false);
    } else if (order_ == Order::shortest_backlog) {
        refile(flow, true);
    }
    chosen_ = nullptr;
}

PacketId Sharing::pop(Context context) noexcept {
    const bool fifo = order_ == Order::fifo;
    Flow& flow = fifo ? context.table.find(this, context.source.flow_of(context.store[arrivals_.head])) : chosen();
    const PacketId id = (fifo ? arrivals_ : flow.list).pop(context.store);
    const std::uint32_t length = context.store[id].length;
    flow.bytes -= length;
    flow.sent_bytes += length;
    if (order_ == Order::byte_fair) served_rank_ = std::exchange(flow.rank, flow.rank + length);

    if (--flow.packets == 0) {
        flows_.erase(flows_.iterator_to(flow));
        context.table.erase(flow);
    } else if (!fifo) {
        describe_head(flow, context.store[flow.list.head]);
        refile(flow, true);
    }
    chosen_ = nullptr;
    return id;
}

}  // namespace sdd
