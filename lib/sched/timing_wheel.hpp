// Timers that fire in order, to the nanosecond, at a cost that does not depend on their number. Owned by the TX lcore.
//
// A time is read as seven digits of ten bits. A timer is filed under the highest digit in which it differs from the
// wheel's own time. When the wheel gets to a bucket, a small one is sorted into the front, a short array from which
// timers fire, and a large one is filed again, lower. So most timers are moved once, and are known a little ahead.
//
// Buckets are arrays in chunks, not linked lists, so that they are read in sequence. Timers due together fire in the
// order they were set: queues with one rate keep their turns, and their gaps stay even.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sched/packet_store.hpp"

namespace sdd {

class TimingWheel {
public:
    struct Timer {
        Time when;
        NodeId id = 0;
    };

    static constexpr std::size_t foresight = 24;

    /// For one timer each of the nodes below `capacity`.
    explicit TimingWheel(std::uint32_t capacity);
    TimingWheel(const TimingWheel&) = delete;
    TimingWheel& operator=(const TimingWheel&) = delete;

    /// The node must have no timer. A time that has passed is due at once.
    void set(NodeId id, Time when) noexcept {
        if (when < front_until_) return add_to_front({when, id});
        beyond_front_ = std::min(beyond_front_, when);
        *unfiled_end_ = {when, id};
        if (++unfiled_end_ == unfiled_.end()) file_all();
    }

    /// The node must have a timer.
    void cancel(NodeId id) noexcept;
    void prefetch(NodeId id) const noexcept { __builtin_prefetch(&places_[id], 1); }

    /// No timer is due before this. It is exact if front() is not empty, and may otherwise be too early.
    [[nodiscard]] Time earliest() const noexcept { return first_ != end_ ? first_->when : beyond_front_; }

    /// The next few timers, in order.
    [[nodiscard]] std::span<const Timer> front() const noexcept { return {first_, end_}; }

    /// A guess at the node whose timer fires next, for prefetching; or `none`.
    [[nodiscard]] NodeId likely_next() const noexcept;

    /// Takes the first of front().
    Timer pop() noexcept {
        const Timer timer = *first_;
        if (++first_ == end_) [[unlikely]] {
            beyond_front_ = used_levels_ == 0 && unfiled_end_ == unfiled_.begin() ? never : timer.when;
        }
        return timer;
    }

    /// Fills an empty front(), or else moves earliest() past `now`.
    void turn(Time now) noexcept;

    /// After turn(): lets guess() see past the end of the front.
    void look_ahead() noexcept;
    /// Probably the node that is so many timers after the first, up to `foresight`. It is always below the capacity.
    [[nodiscard]] NodeId guess(std::size_t later) const noexcept { return first_[later].id; }

    /// Lets time start anew. The wheel must be empty.
    void rewind() noexcept {
        now_ = 0;
        front_until_ = Time::min();
    }

private:
    static constexpr int digit_bits = 10;
    static constexpr int levels = 7;
    static constexpr std::uint32_t buckets_per_level = 1 << digit_bits;
    static constexpr std::uint32_t words_per_level = buckets_per_level / 64;
    static constexpr std::uint32_t chunk_size = 9;
    static constexpr std::uint32_t front_chunks = 6;
    static constexpr std::uint32_t front_size = 128;

    struct alignas(64) Chunk {
        std::uint32_t count;
        std::uint32_t bucket;
        std::uint32_t next;
        std::uint32_t previous;
        std::array<NodeId, chunk_size> ids;
        std::array<Time, chunk_size> times;
    };
    static_assert(sizeof(Chunk) == 128);

    struct Bucket {
        std::uint32_t first = none;
        std::uint32_t last = none;
        std::uint32_t chunks = 0;
    };

    class Filer;

    void file_all() noexcept;
    void refile(std::uint32_t bucket) noexcept;
    void move_to_front(std::uint32_t bucket) noexcept;
    /// There is room at `end`.
    static void sort_in(const Timer* first, Timer* end, Timer timer) noexcept {
        for (; end != first && timer.when < end[-1].when; --end) [[unlikely]] {
            *end = end[-1];
        }
        *end = timer;
    }
    void add_to_front(Timer timer) noexcept {
        sort_in(first_, end_, timer);
        if (++end_ == &front_[front_size]) make_room_in_front();
    }
    void make_room_in_front() noexcept;
    std::uint32_t add_chunk(std::uint32_t bucket) noexcept;
    void remove_chunk(std::uint32_t index) noexcept;
    void prefetch_chunk(std::uint32_t index) const noexcept;
    [[nodiscard]] std::uint32_t first_bucket() const noexcept;

    std::int64_t now_ = 0;
    Time beyond_front_ = never;       // earliest(), while the front is empty
    Time front_until_ = Time::min();  // timers before this are in the front
    Timer* first_;
    Timer* end_;
    Timer* unfiled_end_;
    std::uint32_t free_chunks_ = none;
    // Three tiers of bitmap over the buckets. Read in order, the buckets are in order of time.
    std::uint32_t used_levels_ = 0;
    std::array<std::uint32_t, levels> used_words_{};
    std::array<std::uint64_t, levels * words_per_level> used_buckets_{};
    std::vector<Bucket> buckets_;
    PageVector<Chunk> chunks_;
    PageVector<std::uint32_t> places_;  // of each timer in a bucket: its chunk, and in the low four bits its index
    std::array<Timer, front_size + foresight> front_;
    // Filing is a chain of dependent loads. In a batch the chains overlap; one by one, each would hold up a departure.
    std::array<Timer, 32> unfiled_;
};

}  // namespace sdd
