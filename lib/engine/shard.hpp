// The engine of one TX lcore among several. That lcore owns it. Like Pipeline, it takes no lock and does no I/O.
//
// Every shard has the whole policy, but a queue's packets wait only on the lcore that Placement gave it. A shard
// classifies what it receives and passes the packets of other lcores' queues on, through a ring for each pair. A flow
// always arrives on the same lcore, so that keeps its order. For an update that may send a flow to another lcore, the
// shards stop their intake, empty the rings, and hand over the packets that wait, before any takes in more.
#pragma once

#include <utility>

#include "core/slot_ring.hpp"
#include "engine/pipeline.hpp"
#include "engine/shared_link.hpp"
#include "path/segment.hpp"

namespace sdd {

class Shard;

/// The memory that the shards share. It must outlive them.
class Crew {
public:
    explicit Crew(unsigned lcores)
        : notices_(lcores), rings_(lcores > 1 ? lcores * lcores : 0), hearings_(lcores - 1), pipelines_(lcores) {}
    [[nodiscard]] unsigned size() const noexcept { return notices_.size(); }

private:
    friend class Shard;

    struct Burst {
        std::size_t count = 0;
        std::array<Arrival, Pipeline::burst> arrivals;
    };
    using Ring = SlotRing<Burst, 128>;

    std::vector<LinkNotice> notices_;
    std::vector<Ring> rings_;                        ///< At `from * size() + to`.
    std::vector<SlotRing<Hearing, 4096>> hearings_;  ///< From the first lcore, to each of the others.
    std::vector<const Pipeline*> pipelines_;
    alignas(128) std::atomic<std::uint64_t> pauses_{0};  ///< How often the next has changed.
    std::array<std::atomic<Time>, limits::pfc_classes> paused_until_{};
};

class Shard {
public:
    /// The settings' packets are those of the whole crew. `lookahead` is as in Pipeline::dequeue().
    Shard(Crew& crew, unsigned index, const EngineSettings& settings, Duration lookahead, FrameOwner& owner);

    /// Whether enqueue() may be called now.
    [[nodiscard]] bool may_take() noexcept { return alone_ || (!intake_stopped_ && rings_have_room()); }
    /// Whether it can make no progress with its intake, or with an update, until another lcore has.
    [[nodiscard]] bool waits_for_others() noexcept { return !may_take() || stage_ == Stage::forget; }
    /// Takes at most Pipeline::burst frames. Returns a bit for each other lcore that it passed some to.
    std::uint32_t enqueue(std::span<const Frame> frames, Time now) noexcept {
        if (!alone_) return distribute(frames, now);
        pipeline_.enqueue(frames, now);
        return 0;
    }

    /// Packets that have waited for their paths must be enqueued before any others. While there are some, this
    /// stands in for enqueue().
    [[nodiscard]] bool has_resolved() const noexcept { return !alone_ && pipeline_.has_resolved(); }
    std::uint32_t enqueue_resolved(Time now) noexcept {
        std::array<Frame, Pipeline::burst> frames;
        return distribute(std::span{frames}.first(pipeline_.take_resolved(frames, now)), now);
    }

    /// Takes in some of what other lcores have passed on. Returns whether there was anything.
    bool collect(Time now) noexcept;
    [[nodiscard]] bool has_mail() const noexcept;

    std::size_t dequeue(Time now, std::span<Departure> out) noexcept {
        if (alone_) return pipeline_.dequeue(now, lookahead_, out);
        // An acknowledgement must not leave before the data that it answers has been heard of.
        if (pipeline_.uses_paths()) take_hearings();
        return pipeline_.dequeue(link_, now, lookahead_, out);
    }

    /// Like Pipeline's, and only for the first shard. The lcore that sends the other direction hears of the frame.
    Remainder receive(const Frame& frame, Time now) noexcept;
    /// A bit for each other lcore that has been told something since the last call.
    std::uint32_t take_listeners() noexcept { return std::exchange(listeners_, 0); }

    /// Like Pipeline's. Every shard is given the same update, and none may finish until the others have been called
    /// too.
    bool apply_some(Update& update, Time now) noexcept;
    /// Like Pipeline's, for every shard. Only one lcore may call it.
    void pause(unsigned pfc_class, Time until, Time now) noexcept;

    [[nodiscard]] unsigned index() const noexcept { return index_; }
    /// Only the owner's counters and explanations of a queue are true.
    [[nodiscard]] bool owns(QueueId queue) const noexcept { return alone_ || owners_[queue] == index_; }
    [[nodiscard]] Pipeline& pipeline() noexcept { return pipeline_; }
    [[nodiscard]] const Pipeline& pipeline() const noexcept { return pipeline_; }

private:
    enum class Stage : std::uint8_t { begin, prepare, stop, unpack_moves, commit, unpack, forget, finish };

    [[nodiscard]] Crew::Ring& ring(unsigned from, unsigned to) const { return crew_.rings_[from * crew_.size() + to]; }
    [[nodiscard]] bool rings_have_room() noexcept;
    std::uint32_t distribute(std::span<const Frame> frames, Time now) noexcept;
    bool take_mail(Time now) noexcept;
    void take_hearings() noexcept;

    /// Returns the stage that comes next, which may be the same.
    Stage keep_step(Update& own, Handover& handover, Time now) noexcept;
    [[nodiscard]] bool has_passed(const Checkpoint& checkpoint, Time now) const noexcept;
    void follow_link(Rate rate, std::optional<std::uint32_t> mtu) noexcept;
    void pack_moves(Handover& handover, Time now) noexcept;
    void unpack(const Handover::Parcels& parcels, Time now) noexcept;
    [[nodiscard]] std::span<PacketList> own_parcels(Handover::Parcels& parcels) const noexcept {
        return std::span(parcels).subspan(std::size_t{index_} * crew_.size(), crew_.size());
    }

    Crew& crew_;
    unsigned index_;
    bool alone_;
    Duration lookahead_;
    Duration turn_{};   ///< The most that one lcore has in the NIC at once.
    Duration slack_{};  ///< The most that the others have, and so how much later than planned a packet can leave.
    bool intake_stopped_ = false;
    Stage stage_ = Stage::begin;
    bool applied_ = false;  ///< The pipeline has finished with the update in hand.
    std::uint32_t listeners_ = 0;
    std::uint64_t pauses_ = 0;
    std::vector<std::uint8_t> owners_;  ///< Of each queue.
    SharedLink link_;
    Pipeline pipeline_;
};

}  // namespace sdd
