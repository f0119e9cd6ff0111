// Timers that fire in order, to the nanosecond, at a cost that does not depend on their number. Owned by the TX lcore.
//
// A time is read as six digits of twelve bits. A timer is filed under the highest digit in which it differs from the
// wheel's own time, and filed again, lower, when the wheel gets there. Buckets are arrays in chunks, not linked lists:
// refiling then reads memory in sequence, and firing can prefetch. Timers due together fire in the order they were set,
// so queues with one rate keep their turns, and their gaps stay even.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "sched/packet_store.hpp"

namespace sdd {

class TimingWheel {
public:
    struct Timer {
        std::int64_t when_ns;  // not a Time, which an array of these would have to zero
        NodeId id;
    };

    static constexpr std::uint32_t min_batch = 9;

    /// For one timer each of the nodes below `capacity`.
    explicit TimingWheel(std::uint32_t capacity);

    /// The node must have no timer. A time that has passed fires at the next expire().
    void set(NodeId id, Time when) noexcept {
        earliest_ = std::min(earliest_, when);
        file(id, when);
    }

    /// The node must have a timer.
    void cancel(NodeId id) noexcept;

    /// No timer fires before this. It may be too early, but not after expire() has returned nothing for that time.
    [[nodiscard]] Time earliest() const noexcept { return earliest_; }

    /// Removes timers due by `now`, earliest first, and returns how many. `out` holds `min_batch` or more.
    std::size_t expire(Time now, std::span<Timer> out) noexcept;

    /// Lets time start anew. The wheel must be empty.
    void rewind() noexcept { now_ = 0; }

private:
    static constexpr int digit_bits = 12;
    static constexpr int levels = 6;
    static constexpr std::uint32_t buckets_per_level = 1 << digit_bits;
    static constexpr std::uint32_t chunk_size = min_batch;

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
    };

    void file(NodeId id, Time when) noexcept {
        const auto time = static_cast<std::uint64_t>(std::max(to_ns(when), now_));
        const unsigned level = (std::bit_width((time ^ now_) | 1) - 1) / digit_bits;
        const std::uint32_t bucket = level * buckets_per_level + (time >> level * digit_bits) % buckets_per_level;
        std::uint32_t last = buckets_[bucket].last;
        if (last == none || chunks_[last].count == chunk_size) last = add_chunk(bucket);
        Chunk& chunk = chunks_[last];
        const std::uint32_t index = chunk.count++;
        chunk.ids[index] = id;
        chunk.times[index] = when;
        places_[id] = last << 4 | index;
    }

    std::uint32_t add_chunk(std::uint32_t bucket) noexcept;
    void remove_chunk(std::uint32_t index) noexcept;
    [[nodiscard]] std::uint32_t first_bucket() const noexcept;

    std::int64_t now_ = 0;
    Time earliest_ = never;
    // Three tiers of bitmap over the buckets. Read in order, the buckets are in order of time.
    std::uint32_t used_levels_ = 0;
    std::array<std::uint64_t, levels> used_words_{};
    std::array<std::uint64_t, levels * buckets_per_level / 64> used_buckets_{};
    std::uint32_t free_chunks_ = none;
    std::vector<Bucket> buckets_;
    PageVector<Chunk> chunks_;
    PageVector<std::uint32_t> places_;  // of each node's timer: its chunk, and in the low four bits its index
};

}  // namespace sdd
