// Pipeline's part in explicit paths. Nothing here runs until a policy has used them.
//
// A packet that is to be sent along a path waits as it came, but the scheduler is told its length with what the path
// adds. pipeline_headers.cpp writes that when it leaves.
#include <bit>

#include "engine/pipeline.hpp"
#include "packet/ecn.hpp"
#include "path/fragments.hpp"
#include "path/mss.hpp"
#include "path/source_route.hpp"
#include "path/steering.hpp"

namespace sdd {

void Pipeline::apply_paths(PathUpdate& update, Time now) noexcept {
    if (update.room) steering_.swap(update.room);
    steering_->apply(update, now);
    // A Shard among several does this itself, since the packets may be for the queues of others.
    if (!elsewhere_.owners.empty()) return;
    for (std::array<Frame, burst> frames; has_resolved();) {
        scheduler_.settle();
        enqueue(std::span{frames}.first(take_resolved(frames, now)), now);
    }
}

/// Marks those of a classified burst that need a path. Returns a bit for each that it has not taken away.
std::uint32_t Pipeline::steer(std::span<const Frame> frames, Time now) noexcept {
    std::uint32_t left = first_bits(frames.size());
    const Routes& routes = steering_->routes();
    if (routes.guards_routes()) left = drop_forged(frames, left);
    const bool guards_locators = routes.guards_locators();
    if (!routes.tunnels() && !guards_locators) return left;
    const bool all_tunnel = !routes.resolves() && !routes.marks();
    std::array<Routes::RuleId, burst> rules;
    steering_->classify({keys_.data(), frames.size()}, rules.data());
    for (std::uint32_t rest = left; rest != 0; rest &= rest - 1) {
        const std::size_t i = std::countr_zero(rest);
        FrameInfo& info = infos_[i];
        // A path leads to one host, so broadcasts and multicasts have none.
        Steering::Way way = Steering::Way::bare;
        if (rules[i] != Routes::no_rule && info.kind == FrameKind::ip && info.l3_offset != 0 &&
            (frames[i].data[0] & 1) == 0) {
            way = all_tunnel ? Steering::Way::tunnel : steering_->resolve(rules[i], keys_[i], frames[i].handle, now);
        }
        if (way == Steering::Way::tunnel) [[likely]] {
            info.kind = FrameKind::steered;
            allowances_[i] = routes.allowance(rules[i]);
            // A path that adds no bytes replaces the destination.
            if (allowances_[i].bytes == 0) continue;
        } else if (way != Steering::Way::bare) {
            left &= ~(1U << i);
            if (way == Steering::Way::refused) drop_unqueued(frames[i].handle, DropReason::unresolved);
            continue;
        }
        if (guards_locators && info.kind != FrameKind::bypass && info.kind != FrameKind::runt &&
            frames[i].readable > 0 && is_locator(frames[i].data)) [[unlikely]] {
            left &= ~(1U << i);
            drop_unqueued(frames[i].handle, DropReason::forged);
        }
    }
    return left;
}

/// Of those that came with a source route. Takes their bits out of `left`.
std::uint32_t Pipeline::drop_forged(std::span<const Frame> frames, std::uint32_t left) noexcept {
    for (std::size_t i = 0; i < frames.size(); ++i) {
        if (keys_[i].family == Family::ipv4 || !bears_route({frames[i].data, frames[i].readable})) continue;
        left &= ~(1U << i);
        drop_unqueued(frames[i].handle, DropReason::forged);
    }
    return left;
}

void Pipeline::drop_unqueued(void* handle, DropReason reason) noexcept {
    scheduler_.reject(scheduler_.layout().root(), {.handle = handle}, reason);
}

void Pipeline::admit_steered(const Frame& arrived, FrameInfo info, Allowance allowance, QueueId queue,
                             Packet&& packet) noexcept {
    packet.steered = true;
    if (allowance.bytes == 0) {
        if (screen(info, arrived, queue)) enqueue_steered(arrived, info, allowance, queue, packet);
        return;
    }
    if (rollout_ != nullptr) rollout_->before_use(queue, scheduler_);
    const IpHeader ip{arrived.data + info.l3_offset};
    const std::uint32_t bytes = ip.length(arrived.length - info.l3_offset);
    if (fits_as_it_is({arrived.data, arrived.readable}, arrived.length, info.l3_offset, packet.protocol,
                      room_inside(allowance.bytes))) {
        return enqueue_steered(arrived, info, allowance, queue, packet);
    }
    if (bytes > room_inside(allowance.bytes) && !ip.may_fragment())
        return refuse_too_big(arrived, info, allowance, queue, packet);

    const Frame frame = owner_.seal(arrived.handle, info.l3_offset + bytes);
    if (frame.handle == nullptr) return scheduler_.reject(queue, packet, DropReason::no_buffer);
    packet.handle = frame.handle;
    if (packet.protocol == ip_protocol::tcp && clamp_mss({frame.data, frame.readable}, room_inside(allowance.bytes)))
        ++steering_->stats.mss_clamped;
    bytes > room_inside(allowance.bytes) ? fragment(frame, info, allowance, queue, packet)
                                         : enqueue_steered(frame, info, allowance, queue, packet);
}

[[gnu::always_inline]] inline void Pipeline::enqueue_steered(const Frame& frame, FrameInfo info, Allowance allowance,
                                                             QueueId queue, Packet& packet) noexcept {
    packet.handle = frame.handle;
    packet.length = frame.length + allowance.bytes;
    if (allowance.varies) {
        packet.length = frame.length + steering_->bytes_added_to({{frame.data, frame.readable},
                                                                  frame.length,
                                                                  info.l3_offset,
                                                                  transport_in(packet),
                                                                  packet.arrival,
                                                                  packet.arrival});
    }
    info.kind = FrameKind::ip;
    if (scheduler_.enqueue(queue, packet) && mark_congestion(frame.data, frame.readable, info)) {
        scheduler_.count_mark(queue);
    }
}

void Pipeline::refuse_too_big(const Frame& frame, FrameInfo info, Allowance allowance, QueueId queue,
                              const Packet& packet) noexcept {
    IcmpFrame answer;
    if (steering_->icmp_limit.allows(packet.arrival) &&
        write_too_big({frame.data, frame.readable}, info.l3_offset, room_inside(allowance.bytes), answer) &&
        owner_.answer(answer)) {
        ++steering_->stats.too_big;
    }
    scheduler_.reject(queue, packet, DropReason::over_mtu);
}

void Pipeline::fragment(const Frame& frame, FrameInfo info, Allowance allowance, QueueId queue,
                        Packet& packet) noexcept {
    const Packet whole = packet;
    const std::uint8_t* ip = frame.data + info.l3_offset;
    const std::uint32_t ip_header = IpHeader{ip}.size();
    const std::uint32_t headers = info.l3_offset + ip_header;
    const std::uint32_t payload = frame.length - headers;
    const std::uint32_t end = (load_be16(ip + 6) & ipv4_fragment::offset) * 8U + payload;
    if (headers > frame.readable || ip_header + 8 > room_inside(allowance.bytes) || ip_header + end > limits::max_mtu) {
        return scheduler_.reject(queue, whole, DropReason::over_mtu);
    }
    const std::uint32_t most = (room_inside(allowance.bytes) - ip_header) / 8 * 8;
    for (std::uint32_t offset = 0; offset < payload; offset += most) {
        totals_.generated += offset > 0 ? 1 : 0;
        const std::uint32_t bytes = std::min(most, payload - offset);
        const Frame part = owner_.excerpt(frame.handle, headers + offset, bytes, headers);
        if (part.handle == nullptr) return scheduler_.reject(queue, whole, DropReason::no_buffer);
        write_fragment_headers({frame.data, headers}, info.l3_offset, offset, bytes, offset + bytes == payload,
                               part.data);
        enqueue_steered(part, info, allowance, queue, packet);
    }
    ++steering_->stats.fragmented;
    owner_.discard(frame.handle, DropReason::over_mtu);
}

/// One step for each action of `path`. Returns how many departures are left.
std::size_t Pipeline::direct(std::span<Departure> departures) noexcept {
    const Routes& routes = steering_->routes();
    for (std::size_t done = 0; routes.marks() && done < departures.size(); done += burst) {
        mark(departures.subspan(done, std::min(burst, departures.size() - done)));
    }
    return routes.tunnels() || routes.guards_locators() ? send_along_paths(departures) : departures.size();
}

Remainder Pipeline::receive(const Frame& frame, Time now) noexcept {
    const std::span head{frame.data, frame.readable};
    const Remainder rest = steering_->restore(head, frame.length);
    if (rest.fate != Remainder::Fate::passed) return rest;
    if (const auto hearing = steering_->listen(head.subspan(rest.offset), rest.length, room_inside(0), now, nullptr))
        hear(*hearing);
    return rest;
}

Remainder Pipeline::receive(const Frame& frame, Time now, std::optional<Hearing>& hearing, QueueId& queue) noexcept {
    const std::span head{frame.data, frame.readable};
    const Remainder rest = steering_->restore(head, frame.length);
    if (rest.fate != Remainder::Fate::passed) return rest;
    FlowKey back;
    hearing = steering_->listen(head.subspan(rest.offset), rest.length, room_inside(0), now, &back);
    if (hearing) classifier_.classify({&back, 1}, {&queue, 1});
    return rest;
}

void Pipeline::hear(const Hearing& hearing) noexcept {
    // Another lcore may have the first policy with paths sooner.
    if (steering_ != nullptr) steering_->hear(hearing);
}

bool Pipeline::has_resolved() const noexcept {
    return steering_ != nullptr && steering_->has_resolved();
}

std::size_t Pipeline::take_resolved(std::span<Frame> out, Time now) noexcept {
    std::size_t count = 0;
    while (count < out.size() && has_resolved()) {
        if (void* handle = steering_->next_resolved(now)) out[count++] = owner_.view(handle);
    }
    totals_.in -= count;  // They are about to come in again.
    return count;
}

bool Pipeline::has_path_requests() const noexcept {
    return steering_ != nullptr && steering_->destinations().has_requests();
}

std::size_t Pipeline::take_path_requests(std::span<PathRequest> out) noexcept {
    if (steering_ == nullptr) return 0;
    const std::size_t count = steering_->destinations().take_requests(out);
    steering_->stats.requests += count;
    return count;
}

void Pipeline::flush_unresolved() noexcept {
    WaitingRoom& waiting = steering_->waiting();
    waiting.begin_review();
    while (void* handle = waiting.next([](const FlowKey&) { return true; }))
        drop_unqueued(handle, DropReason::shutdown);
}

}  // namespace sdd
