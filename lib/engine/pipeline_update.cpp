// Pipeline's part in an update: swapping it in, and seeing to the packets that wait.
#include <array>

#include "engine/pipeline.hpp"

namespace sdd {

/// Waiting packets that are classified again: a burst at a time, so that their cache misses overlap.
struct Pipeline::Review {
    std::size_t count = 0;
    std::array<const Packet*, burst> packets;
    std::array<FlowKey, burst> keys;
    std::array<QueueId, burst> homes;

    /// Returns whether it is full.
    bool add(const Packet& packet) {
        __builtin_prefetch(packet.handle);
        packets[count++] = &packet;
        return count == burst;
    }
};

void Pipeline::apply(Update& update, Time now) noexcept {
    for (bool done = false; !done;) done = apply_some(update, now);
}

bool Pipeline::apply_some(Update& update, Time now) noexcept {
    scheduler_.advance(now);
    rollout_ = update.rollout.get();
    if (rollout_ != nullptr && rollout_->committed()) {
        if (rollout_->finish(scheduler_)) rollout_ = nullptr;
    } else if (rollout_ == nullptr || rollout_->prepare(scheduler_)) {
        commit(update);
    }
    scheduler_.settle();
    return rollout_ == nullptr;
}

void Pipeline::commit(Update& update) noexcept {
    if (update.link) set_link(*update.link->rate, update.link->mtu);
    scheduler_.configure(update.nodes);
    const auto urgent = rollout_ != nullptr ? rollout_->commit(scheduler_) : std::span<const std::uint32_t>{};
    if (!update.triggers.empty()) scheduler_.configure_triggers(update.trigger_room, update.triggers);
    if (update.mappings) classifier_.apply(*update.mappings);

    for (const Changes::Transfer& moved : update.transfers) transfer(moved.from, moved.match);
    for (const std::uint32_t index : urgent) {
        if (const Rollout::Step& step = rollout_->step(index); step.deleted) transfer(step.queue, std::nullopt);
    }
    scheduler_.remove(update.removed);

    for (const QueueId queue : update.remapped) find_strays(queue);
    for (const std::uint32_t index : urgent) {
        if (const Rollout::Step& step = rollout_->step(index); step.remapped) find_strays(step.queue);
    }
}

void Pipeline::reclassify(Review& review) noexcept {
    const std::size_t count = review.count;
    for (std::size_t i = 0; i < count; ++i) __builtin_prefetch(owner_.view(review.packets[i]->handle).data);
    for (std::size_t i = 0; i < count; ++i) review.keys[i] = key_of(*review.packets[i]);
    classifier_.classify({review.keys.data(), count}, {review.homes.data(), count});
}

/// The packets that match go to the queue that they now map to. Without a match, all go to `default`.
void Pipeline::transfer(QueueId from, const std::optional<Match>& match) noexcept {
    for (PacketList waiting = scheduler_.unload(from); !waiting.empty();) {
        Review review;
        for (PacketId id = waiting.head; id != none && !review.add(scheduler_.packet(id));) {
            id = scheduler_.packet(id).next;
        }
        reclassify(review);
        for (std::size_t i = 0; i < review.count; ++i) {
            const QueueId home = review.homes[i];
            const QueueId to = !match ? default_queue : match->matches(review.keys[i]) ? home : from;
            if (rollout_ != nullptr) rollout_->before_use(to, scheduler_);
            scheduler_.load(to, waiting);
            if (!match && home != to) strays_.note(to, flow_hash(review.keys[i]));
        }
    }
}

void Pipeline::find_strays(QueueId queue) noexcept {
    if (!scheduler_.has_own_packets(queue)) return;
    Review review;
    const auto note_strays = [&] {
        reclassify(review);
        for (std::size_t i = 0; i < review.count; ++i) {
            if (review.homes[i] != queue) strays_.note(queue, flow_hash(review.keys[i]));
        }
        review.count = 0;
    };
    scheduler_.for_each_packet(queue, [&](const Packet& packet) {
        if (review.add(packet)) note_strays();
    });
    note_strays();
}

void Pipeline::gather_strays() noexcept {
    for (; strays_.any(); strays_.forget_last_queue()) {
        if (scheduler_.has_own_packets(strays_.last_queue())) transfer(strays_.last_queue(), Match{});
    }
}

}  // namespace sdd
