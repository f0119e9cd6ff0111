#include "engine/pipeline.hpp"

#include <array>
#include <numeric>

#include "packet/ecn.hpp"

namespace sdd {
namespace {

/// The Ethernet header with its VLAN tags, which the MTU does not count.
std::uint32_t link_header_bytes(const FrameInfo& info) {
    return std::max<std::uint32_t>(info.l3_offset, ethernet_header_bytes);
}

std::uint32_t mtu_or_longest(std::optional<std::uint32_t> mtu) {
    return mtu.value_or(max_packet_length / 2);
}

}  // namespace

Pipeline::Pipeline(const EngineSettings& settings, FrameOwner& owner)
    : owner_(owner),
      scheduler_({settings.max_queues, settings.max_parents}, settings.max_packets, settings.catch_up, *this),
      strays_(settings.max_queues),
      mtu_(mtu_or_longest(settings.mtu)) {
    scheduler_.set_link_rate(settings.link_rate);
    // Until the Manager's first update puts it among the others.
    NodeSettings alone{.id = default_queue,
                       .band = std::make_shared<Band>(scheduler_.layout().root(), bypass_priority + 1)};
    scheduler_.configure({&alone, 1});
    scheduler_.settle();
}

void Pipeline::enqueue(std::span<const Frame> frames, Time now) noexcept {
    scheduler_.advance(now);
    totals_.in += frames.size();
    if (strays_.any() && !scheduler_.has_own_packets(strays_.last_queue())) strays_.forget_last_queue();
    for (std::size_t done = 0; done < frames.size(); done += burst) {
        enqueue_burst(frames.subspan(done, std::min(burst, frames.size() - done)), now);
    }
    scheduler_.settle();
}

void Pipeline::inject(std::span<const Frame> frames, Time now) noexcept {
    scheduler_.advance(now);
    totals_.generated += frames.size();
    for (const Frame& frame : frames) {
        scheduler_.enqueue(scheduler_.layout().bypass(),
                           {.handle = frame.handle, .arrival = now, .length = frame.length});
    }
    scheduler_.settle();
}

/// One stage at a time for the whole burst, so that the cache misses of each stage overlap.
void Pipeline::enqueue_burst(std::span<const Frame> frames, Time now) noexcept {
    const std::size_t count = frames.size();
    for (const Frame& frame : frames) __builtin_prefetch(frame.data);
    for (std::size_t i = 0; i < count; ++i) {
        infos_[i] = parser_.parse(frames[i].data, frames[i].readable, frames[i].length, now, keys_[i]);
    }
    std::array<QueueId, burst> queues;
    classifier_.classify({keys_.data(), count}, {queues.data(), count});
    for (std::size_t i = 0; i < count; ++i) scheduler_.prefetch(queues[i]);

    for (std::size_t i = 0; i < count; ++i) {
        const Frame& frame = frames[i];
        const FrameInfo& info = infos_[i];
        const FlowKey& key = keys_[i];
        const auto dscp = static_cast<std::uint8_t>(info.tos >> 2);
        const Packet packet{frame.handle, now,          none,          frame.length, key.sport,
                            key.dport,    key.protocol, key.has_ports, dscp};
        if (info.kind != FrameKind::ip || frame.length > mtu_ + ethernet_header_bytes || strays_.any()) [[unlikely]] {
            if (!screen(i, frame, queues[i])) continue;
        }
        if (scheduler_.enqueue(queues[i], packet) && mark_congestion(frame.data, frame.readable, info)) {
            scheduler_.count_mark(queues[i]);
        }
    }
}

/// Deals with all that is unusual about a frame of the burst. Returns whether it is still to be enqueued, in `queue`.
bool Pipeline::screen(std::size_t index, const Frame& frame, QueueId& queue) noexcept {
    const FrameInfo& info = infos_[index];
    totals_.malformed += info.kind == FrameKind::malformed || info.kind == FrameKind::runt ? 1 : 0;
    totals_.unknown_protocol += info.kind == FrameKind::unknown_protocol ? 1 : 0;
    if (info.kind == FrameKind::bypass) {
        ++totals_.bypassed;
        queue = scheduler_.layout().bypass();
    }
    if (info.kind == FrameKind::runt || frame.length > mtu_ + link_header_bytes(info)) {
        const DropReason reason = info.kind == FrameKind::runt ? DropReason::runt : DropReason::over_mtu;
        scheduler_.reject(queue, {.handle = frame.handle, .length = frame.length}, reason);
        return false;
    }
    if (strays_.any() && strays_.may_include(flow_hash(keys_[index]))) gather_strays();
    return true;
}

std::size_t Pipeline::dequeue(Time now, Duration lookahead, std::span<Departure> out) noexcept {
    return scheduler_.dequeue(now, lookahead, out);
}

std::size_t Pipeline::run_until(Time limit, std::span<Departure> out) noexcept {
    return scheduler_.run_until(limit, out);
}

Time Pipeline::next_deadline() const noexcept {
    return scheduler_.next_deadline();
}

void Pipeline::apply(Update& update, Time now) noexcept {
    scheduler_.advance(now);
    if (update.link) {
        scheduler_.set_link_rate(*update.link->rate);
        mtu_ = mtu_or_longest(update.link->mtu);
    }
    scheduler_.configure(update.nodes);
    if (update.mappings) classifier_.apply(*update.mappings);
    for (const Changes::Transfer& moved : update.transfers) transfer(moved.from, moved.match);
    scheduler_.remove(update.removed);
    for (const QueueId queue : update.remapped) find_strays(queue);
    scheduler_.settle();
}

FlowKey Pipeline::key_of(const Packet& packet) noexcept {
    const Frame frame = owner_.view(packet.handle);
    return reread_key(frame.data, frame.readable, frame.length,
                      {packet.sport, packet.dport, packet.protocol, packet.has_ports});
}

QueueId Pipeline::classify(const FlowKey& key) const noexcept {
    QueueId queue = default_queue;
    classifier_.classify({&key, 1}, {&queue, 1});
    return queue;
}

/// The packets that match go to the queue that they now map to. Without a match, all go to `default`.
void Pipeline::transfer(QueueId from, const std::optional<Match>& match) noexcept {
    for (PacketList waiting = scheduler_.unload(from); !waiting.empty();) {
        const FlowKey key = key_of(scheduler_.packet(waiting.head));
        const QueueId home = classify(key);
        const QueueId to = !match ? default_queue : match->matches(key) ? home : from;
        scheduler_.load(to, waiting);
        if (!match && home != to) strays_.note(to, flow_hash(key));
    }
}

void Pipeline::find_strays(QueueId queue) noexcept {
    scheduler_.for_each_packet(queue, [&](const Packet& packet) {
        const FlowKey key = key_of(packet);
        if (classify(key) != queue) strays_.note(queue, flow_hash(key));
    });
}

void Pipeline::gather_strays() noexcept {
    for (; strays_.any(); strays_.forget_last_queue()) {
        if (scheduler_.has_own_packets(strays_.last_queue())) transfer(strays_.last_queue(), Match{});
    }
}

void Pipeline::refused(const Departure& departure) noexcept {
    scheduler_.refused(departure);
    scheduler_.settle();
}

void Pipeline::clock_stepped(Duration step, Time now) noexcept {
    scheduler_.clock_stepped(step, now);
    scheduler_.settle();
}

void Pipeline::flush(Time now) noexcept {
    scheduler_.advance(now);
    scheduler_.flush();
    scheduler_.settle();
}

void Pipeline::reserve(std::uint32_t packets) {
    scheduler_.reserve(packets);
}

Totals Pipeline::totals() const noexcept {
    const Scheduler::Counters& counters = scheduler_.counters();
    Totals totals = totals_;
    totals.sent = counters.sent;
    totals.sent_bytes = counters.sent_bytes;
    totals.ecn_marked = counters.ecn_marked;
    totals.dropped_by = counters.dropped_by;
    totals.dropped = std::reduce(counters.dropped_by.begin(), counters.dropped_by.end());
    totals.held = held();
    return totals;
}

std::uint64_t Pipeline::held() const noexcept {
    return scheduler_.held();
}

QueueStats Pipeline::stats(QueueId queue) const noexcept {
    return scheduler_.stats(queue);
}

}  // namespace sdd
