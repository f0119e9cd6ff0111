// Pipeline's part in explicit paths. Nothing here runs until a policy has used them.
//
// A packet that is to be encapsulated waits as it came, but the scheduler is told its length with the outer header.
// That difference is how it is known again when it leaves.
#include <utility>

#include "engine/pipeline.hpp"
#include "packet/ecn.hpp"
#include "path/fragments.hpp"
#include "path/mss.hpp"
#include "path/steering.hpp"

namespace sdd {
namespace {

/// A departure that needs an outer header. It has no initialisers, since a burst of them is made for every round.
struct Sighted {
    Departure* departure;
    const std::uint8_t* data;
    std::uint32_t readable;
    std::uint32_t l3_offset;
    Digest flow;
};

}  // namespace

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

/// Marks those of a classified burst that need an outer header. Returns a bit for each that it has not taken away.
std::uint32_t Pipeline::steer(std::span<const Frame> frames, Time now) noexcept {
    std::uint32_t left = first_bits(frames.size());
    if (!steering_->routes().tunnels()) return left;
    const bool all_tunnel = !steering_->routes().resolves() && !steering_->routes().marks();
    std::array<Routes::RuleId, burst> rules;
    steering_->classify({keys_.data(), frames.size()}, rules.data());
    for (std::size_t i = 0; i < frames.size(); ++i) {
        FrameInfo& info = infos_[i];
        // A path leads to one host, so broadcasts and multicasts have none.
        if (rules[i] == Routes::no_rule || info.kind != FrameKind::ip || info.l3_offset == 0 ||
            (frames[i].data[0] & 1) != 0)
            continue;
        const Steering::Way way =
            all_tunnel ? Steering::Way::tunnel : steering_->resolve(rules[i], keys_[i], frames[i].handle, now);
        if (way == Steering::Way::tunnel) [[likely]] {
            info.kind = FrameKind::steered;
        } else if (way != Steering::Way::bare) {
            left &= ~(1U << i);
            if (way == Steering::Way::refused) drop_unqueued(frames[i].handle, DropReason::unresolved);
        }
    }
    return left;
}

void Pipeline::drop_unqueued(void* handle, DropReason reason) noexcept {
    scheduler_.reject(scheduler_.layout().root(), {.handle = handle}, reason);
}

std::uint32_t Pipeline::room_inside() const noexcept {
    return std::min(mtu_, limits::max_mtu) - outer_header_bytes;
}

void Pipeline::admit_steered(const Frame& arrived, FrameInfo info, QueueId queue, Packet&& packet) noexcept {
    if (rollout_ != nullptr) rollout_->before_use(queue, scheduler_);
    const IpHeader ip{arrived.data + info.l3_offset};
    const std::uint32_t bytes = ip.length(arrived.length - info.l3_offset);
    if (fits_as_it_is({arrived.data, arrived.readable}, arrived.length, info.l3_offset, packet.protocol,
                      room_inside())) {
        return enqueue_steered(arrived, info, queue, packet);
    }
    if (bytes > room_inside() && !ip.may_fragment()) return refuse_too_big(arrived, info, queue, packet);

    const Frame frame = owner_.seal(arrived.handle, info.l3_offset + bytes);
    if (frame.handle == nullptr) return scheduler_.reject(queue, packet, DropReason::no_buffer);
    packet.handle = frame.handle;
    if (packet.protocol == ip_protocol::tcp && clamp_mss({frame.data, frame.readable}, room_inside()))
        ++steering_->stats.mss_clamped;
    bytes > room_inside() ? fragment(frame, info, queue, packet) : enqueue_steered(frame, info, queue, packet);
}

[[gnu::always_inline]] inline void Pipeline::enqueue_steered(const Frame& frame, FrameInfo info, QueueId queue,
                                                             Packet& packet) noexcept {
    packet.handle = frame.handle;
    packet.length = frame.length + outer_header_bytes;
    info.kind = FrameKind::ip;
    if (scheduler_.enqueue(queue, packet) && mark_congestion(frame.data, frame.readable, info)) {
        scheduler_.count_mark(queue);
    }
}

void Pipeline::refuse_too_big(const Frame& frame, FrameInfo info, QueueId queue, const Packet& packet) noexcept {
    IcmpFrame answer;
    if (steering_->icmp_limit.allows(packet.arrival) &&
        write_too_big({frame.data, frame.readable}, info.l3_offset, room_inside(), answer) && owner_.answer(answer)) {
        ++steering_->stats.too_big;
    }
    scheduler_.reject(queue, packet, DropReason::over_mtu);
}

void Pipeline::fragment(const Frame& frame, FrameInfo info, QueueId queue, Packet& packet) noexcept {
    const Packet whole = packet;
    const std::uint8_t* ip = frame.data + info.l3_offset;
    const std::uint32_t ip_header = IpHeader{ip}.size();
    const std::uint32_t headers = info.l3_offset + ip_header;
    const std::uint32_t payload = frame.length - headers;
    const std::uint32_t end = (load_be16(ip + 6) & ipv4_fragment::offset) * 8U + payload;
    if (headers > frame.readable || ip_header + 8 > room_inside() || ip_header + end > limits::max_mtu) {
        return scheduler_.reject(queue, whole, DropReason::over_mtu);
    }
    const std::uint32_t most = (room_inside() - ip_header) / 8 * 8;
    for (std::uint32_t offset = 0; offset < payload; offset += most) {
        totals_.generated += offset > 0 ? 1 : 0;
        const std::uint32_t bytes = std::min(most, payload - offset);
        const Frame part = owner_.excerpt(frame.handle, headers + offset, bytes, headers);
        if (part.handle == nullptr) return scheduler_.reject(queue, whole, DropReason::no_buffer);
        write_fragment_headers({frame.data, headers}, info.l3_offset, offset, bytes, offset + bytes == payload,
                               part.data);
        enqueue_steered(part, info, queue, packet);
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
    return routes.tunnels() ? encapsulate(departures) : departures.size();
}

/// Gives outer headers to those that need them. Returns how many departures are left.
std::size_t Pipeline::encapsulate(std::span<Departure> departures) noexcept {
    Steering& steering = *steering_;
    std::size_t lost = 0;
    for (std::size_t done = 0; done < departures.size(); done += burst) {
        const std::span some = departures.subspan(done, std::min(burst, departures.size() - done));
        // In two stages, so that the cache misses of each overlap.
        std::array<Sighted, burst> sighted;
        std::size_t count = 0;
        for (Departure& departure : some) {
            const Frame frame = owner_.view(departure.handle);
            if (frame.length == departure.length) continue;
            const std::uint32_t l3_offset = network_offset({frame.data, frame.readable});
            const Digest flow =
                steering.expect({frame.data + l3_offset}, transport_in(scheduler_.packet(departure.packet)));
            sighted[count++] = {&departure, frame.data, frame.readable, l3_offset, flow};
        }
        for (const auto& [departure, data, readable, l3_offset, flow] : std::span{sighted}.first(count)) {
            const Packet& packet = scheduler_.packet(departure->packet);
            const std::uint32_t length = departure->length - outer_header_bytes;
            const Tunnel tunnel = steering.leave(
                {{data, readable}, length, l3_offset, transport_in(packet), packet.arrival, departure->start, flow});
            if (tunnel.path == PathId{}) [[unlikely]]
                continue;
            const OuterHeader header({data + l3_offset}, length - l3_offset, tunnel,
                                     static_cast<std::uint16_t>(steering.stats.encapsulated));
            if (const Frame wrapped = owner_.wrap(departure->handle, outer_header_bytes); wrapped.handle != nullptr)
                [[likely]] {
                departure->handle = wrapped.handle;
                header.write(wrapped.data, l3_offset);
                ++steering.stats.encapsulated;
                continue;
            }
            scheduler_.refused(*departure, DropReason::no_buffer);
            scheduler_.settle();
            owner_.discard(std::exchange(departure->handle, nullptr), DropReason::no_buffer);
            ++lost;
        }
    }
    if (lost > 0) std::ranges::remove(departures, nullptr, &Departure::handle);
    return departures.size() - lost;
}

Remainder Pipeline::receive(const Frame& frame, Time now) noexcept {
    const std::span head{frame.data, frame.readable};
    const Remainder rest = steering_->restore(head, frame.length);
    if (rest.fate != Remainder::Fate::passed) return rest;
    if (const auto hearing = steering_->listen(head.subspan(rest.offset), rest.length, room_inside(), now, nullptr))
        hear(*hearing);
    return rest;
}

Remainder Pipeline::receive(const Frame& frame, Time now, std::optional<Hearing>& hearing, QueueId& queue) noexcept {
    const std::span head{frame.data, frame.readable};
    const Remainder rest = steering_->restore(head, frame.length);
    if (rest.fate != Remainder::Fate::passed) return rest;
    FlowKey back;
    hearing = steering_->listen(head.subspan(rest.offset), rest.length, room_inside(), now, &back);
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
