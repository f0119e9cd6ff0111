#include "sched/timing_wheel.hpp"

namespace sdd {

TimingWheel::TimingWheel(std::uint32_t capacity)
    : buckets_(levels * buckets_per_level),
      // Only the last chunk of a bucket is part full. One more is being emptied while a bucket is refiled.
      chunks_(capacity / chunk_size + std::min(capacity, levels * buckets_per_level) + 2),
      places_(capacity) {
    for (auto index = static_cast<std::uint32_t>(chunks_.size()); index-- > 0;) {
        chunks_[index].next = free_chunks_;
        free_chunks_ = index;
    }
}

std::uint32_t TimingWheel::add_chunk(std::uint32_t bucket) noexcept {
    const std::uint32_t index = free_chunks_;
    Chunk& chunk = chunks_[index];
    Bucket& list = buckets_[bucket];
    free_chunks_ = chunk.next;
    chunk.count = 0;
    chunk.bucket = bucket;
    chunk.next = none;
    chunk.previous = list.last;
    if (list.last == none) {
        list.first = index;
        used_buckets_[bucket / 64] |= std::uint64_t{1} << bucket % 64;
        used_words_[bucket / buckets_per_level] |= std::uint64_t{1} << bucket / 64 % 64;
        used_levels_ |= 1U << bucket / buckets_per_level;
    } else {
        chunks_[list.last].next = index;
    }
    list.last = index;
    return index;
}

/// The chunk is the first or the last of its bucket.
void TimingWheel::remove_chunk(std::uint32_t index) noexcept {
    Chunk& chunk = chunks_[index];
    const std::uint32_t bucket = chunk.bucket;
    Bucket& list = buckets_[bucket];
    if (list.first == list.last) {
        list = {};
        if ((used_buckets_[bucket / 64] &= ~(std::uint64_t{1} << bucket % 64)) == 0 &&
            (used_words_[bucket / buckets_per_level] &= ~(std::uint64_t{1} << bucket / 64 % 64)) == 0) {
            used_levels_ &= ~(1U << bucket / buckets_per_level);
        }
    } else if (index == list.first) {
        list.first = chunk.next;
    } else {
        list.last = chunk.previous;
    }
    chunk.next = free_chunks_;
    free_chunks_ = index;
}

void TimingWheel::cancel(NodeId id) noexcept {
    // The bucket's last timer fills the hole.
    const std::uint32_t place = places_[id];
    Chunk& chunk = chunks_[place >> 4];
    const std::uint32_t last_index = buckets_[chunk.bucket].last;
    Chunk& last = chunks_[last_index];
    --last.count;
    chunk.ids[place & 15] = last.ids[last.count];
    chunk.times[place & 15] = last.times[last.count];
    places_[last.ids[last.count]] = place;
    if (last.count == 0) remove_chunk(last_index);
    if (used_levels_ == 0) earliest_ = never;
}

std::uint32_t TimingWheel::first_bucket() const noexcept {
    const std::uint32_t level = std::countr_zero(used_levels_);
    const std::uint32_t word = level * 64 + std::countr_zero(used_words_[level]);
    return word * 64 + std::countr_zero(used_buckets_[word]);
}

std::size_t TimingWheel::expire(Time now, std::span<Timer> out) noexcept {
    std::size_t count = 0;
    while (used_levels_ != 0) {
        const std::uint32_t bucket = first_bucket();
        const std::uint32_t shift = bucket / buckets_per_level * digit_bits;
        const std::int64_t digit = bucket % buckets_per_level;
        const std::int64_t start = ((now_ >> shift & -std::int64_t{buckets_per_level}) | digit) << shift;
        earliest_ = time_from_ns(start);
        if (earliest_ > now) {
            now_ = std::max(now_, to_ns(now));
            return count;
        }

        now_ = start;
        if (shift == 0 && count + chunk_size > out.size()) return count;
        // A bucket is refiled whole, so that the buckets stay in order of time.
        do {
            const std::uint32_t index = buckets_[bucket].first;
            const Chunk& chunk = chunks_[index];
            for (std::uint32_t entry = 0; entry < chunk.count; ++entry) {
                if (shift == 0) {
                    out[count++] = {to_ns(chunk.times[entry]), chunk.ids[entry]};
                } else {
                    file(chunk.ids[entry], chunk.times[entry]);
                }
            }
            remove_chunk(index);
        } while (shift != 0 && buckets_[bucket].first != none);
    }
    earliest_ = never;
    now_ = std::max(now_, to_ns(now));
    return count;
}

}  // namespace sdd
