// Pipeline's part in being one of several: packets that another lcore has received, or is to take over.
#include <bit>

#include "core/prefetch.hpp"
#include "engine/pipeline.hpp"
#include "engine/shared_link.hpp"
#include "packet/ecn.hpp"

namespace sdd {

void Pipeline::enqueue_own(std::span<const Frame> frames, Time now, const Elsewhere& lcores, Arrival** ends) noexcept {
    const std::uint32_t onward = classify(frames, now);
    // A mask, so that nothing branches on whose a packet is.
    std::uint32_t foreign = 0;
    for (std::size_t i = frames.size(); i-- > 0;) {
        const bool queued = infos_[i].kind != FrameKind::bypass;
        foreign = 2 * foreign + (lcores.owners[queues_[i]] != lcores.self && queued ? 1 : 0);
    }
    foreign &= onward;
    scheduler_.advance(now);
    totals_.in += frames.size() - std::popcount(foreign);
    admit(frames, onward & ~foreign, now);
    scheduler_.settle();
    for (; foreign != 0; foreign &= foreign - 1) {
        const std::size_t i = std::countr_zero(foreign);
        *ends[lcores.owners[queues_[i]]]++ = {frames[i].handle,       frames[i].length, queues_[i],
                                              transport_of(keys_[i]), infos_[i],        allowances_[i]};
    }
}

void Pipeline::accept(std::span<const Arrival> arrivals, Time now) noexcept {
    for (const Arrival& arrival : arrivals) {
        scheduler_.prefetch(arrival.queue);
        // An mbuf is two lines, and this lcore will free it and use it again.
        prefetch_to_write(arrival.handle);
        prefetch_to_write(static_cast<const char*>(arrival.handle) + 64);
    }
    scheduler_.advance(now);
    totals_.in += arrivals.size();
    const std::uint32_t longest_usual = rollout_ != nullptr ? 0 : mtu_ + ethernet_header_bytes;
    for (const auto& [handle, length, home, transport, info, allowance] : arrivals) {
        QueueId queue = home;
        const Packet packet{handle,
                            now,
                            none,
                            length,
                            transport.sport,
                            transport.dport,
                            transport.protocol,
                            transport.has_ports,
                            static_cast<std::uint8_t>(info.tos >> 2)};
        if (info.kind != FrameKind::ip || length > longest_usual) [[unlikely]] {
            if (info.kind == FrameKind::steered) {
                admit_steered(owner_.view(handle), info, allowance, queue, Packet{packet});
                continue;
            }
            if (!screen(info, {.handle = handle, .length = length}, queue)) continue;
        }
        if (!scheduler_.enqueue(queue, packet)) continue;
        const Frame frame = owner_.view(handle);
        if (mark_congestion(frame.data, frame.readable, info)) scheduler_.count_mark(queue);
    }
    scheduler_.settle();
}

std::size_t Pipeline::dequeue(SharedLink& link, Time now, Duration lookahead, std::span<Departure> out) noexcept {
    return depart(out.first(link.dequeue(scheduler_, now, lookahead, out)));
}

bool Pipeline::prepare_some(Update& update, Time now) noexcept {
    scheduler_.advance(now);
    rollout_ = update.rollout.get();
    const bool prepared = rollout_ == nullptr || rollout_->prepare(scheduler_);
    scheduler_.settle();
    return prepared;
}

Scheduler::Luggage Pipeline::give_up(QueueId queue, PacketList& parcel) noexcept {
    for (PacketList waiting = scheduler_.unload(queue); !waiting.empty();) scheduler_.set_aside(queue, waiting, parcel);
    return scheduler_.luggage_of(queue);
}

void Pipeline::adopt(const Pipeline& sender, const PacketList& parcel) noexcept {
    for (PacketId id = parcel.head; id != none; id = sender.scheduler_.packet(id).next) {
        const QueueId queue = sender.scheduler_.destination(id);
        if (rollout_ != nullptr) rollout_->before_use(queue, scheduler_);
        scheduler_.adopt(queue, sender.scheduler_.packet(id));
    }
}

void Pipeline::forget(std::span<PacketList> parcels) noexcept {
    for (PacketList& parcel : parcels) scheduler_.forget(parcel);
}

}  // namespace sdd
