#include "sched/timing_wheel.hpp"

#include <bit>
#include <utility>

#include "core/wire.hpp"

namespace sdd {

TimingWheel::TimingWheel(std::uint32_t capacity)
    : buckets_(levels * buckets_per_level),
      // Only the last chunk of a bucket is part full. One more is being emptied while a bucket is refiled.
      chunks_(capacity / chunk_size + std::min(capacity, levels * buckets_per_level) + 2),
      places_(capacity) {
    first_ = end_ = front_.begin();
    unfiled_end_ = unfiled_.begin();
    for (auto index = static_cast<std::uint32_t>(chunks_.size()); index-- > 0;) {
        chunks_[index].next = free_chunks_;
        free_chunks_ = index;
    }
}

inline std::uint32_t TimingWheel::add_chunk(std::uint32_t bucket) noexcept {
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
        used_words_[bucket / buckets_per_level] |= 1U << bucket / 64 % words_per_level;
        used_levels_ |= 1U << bucket / buckets_per_level;
    } else {
        chunks_[list.last].next = index;
    }
    list.last = index;
    ++list.chunks;
    return index;
}

/// The chunk is the first or the last of its bucket.
inline void TimingWheel::remove_chunk(std::uint32_t index) noexcept {
    Chunk& chunk = chunks_[index];
    const std::uint32_t bucket = chunk.bucket;
    Bucket& list = buckets_[bucket];
    if (--list.chunks == 0) {
        list = {};
        const std::uint32_t level = bucket / buckets_per_level;
        used_buckets_[bucket / 64] &= ~(std::uint64_t{1} << bucket % 64);
        if (used_buckets_[bucket / 64] == 0) {
            used_words_[level] &= ~(1U << bucket / 64 % words_per_level);
            if (used_words_[level] == 0) used_levels_ &= ~(1U << level);
        }
    } else if (index == list.first) {
        list.first = chunk.next;
    } else {
        list.last = chunk.previous;
    }
    chunk.next = free_chunks_;
    free_chunks_ = index;
}

/// Files timers one after another. It remembers the last one's chunk, since the next is often due at about that time.
class TimingWheel::Filer {
public:
    explicit Filer(TimingWheel& wheel) : wheel_(wheel), places_(wheel.places_.data()) {}

    [[gnu::always_inline]] void file(NodeId id, Time when) noexcept {
        if ((to_ns(when) ^ time_) >> shift_ != 0 || count_ == chunk_size) find_chunk(when);
        chunk_->ids[count_] = id;
        chunk_->times[count_] = when;
        places_[id] = first_place_ + count_;
        chunk_->count = ++count_;
    }

private:
    [[gnu::always_inline]] void find_chunk(Time when) noexcept {
        time_ = std::max(to_ns(when), wheel_.now_);
        const unsigned level = (std::bit_width(static_cast<std::uint64_t>(time_ ^ wheel_.now_) | 1) - 1) / digit_bits;
        shift_ = level * digit_bits;
        const std::uint32_t bucket = level * buckets_per_level + (time_ >> shift_ & (buckets_per_level - 1));
        std::uint32_t last = wheel_.buckets_[bucket].last;
        if (last == none || wheel_.chunks_[last].count == chunk_size) last = wheel_.add_chunk(bucket);
        chunk_ = &wheel_.chunks_[last];
        count_ = chunk_->count;
        first_place_ = last << 4;
    }

    TimingWheel& wheel_;
    std::uint32_t* places_;
    std::int64_t time_ = 0;
    unsigned shift_ = 0;  // times that equal `time_` above so many bits share its bucket
    Chunk* chunk_ = nullptr;
    std::uint32_t count_ = chunk_size;
    std::uint32_t first_place_ = 0;
};

[[gnu::noinline]] void TimingWheel::file_all() noexcept {
    Filer filer(*this);
    for (const auto& [when, id] : std::span{unfiled_.begin(), unfiled_end_}) filer.file(id, when);
    unfiled_end_ = unfiled_.begin();
}

void TimingWheel::cancel(NodeId id) noexcept {
    file_all();
    // Not marking the timers that enter the front saves a cache miss for each, and costs this short search.
    if (const auto found = std::ranges::find(front(), id, &Timer::id); found != front().end()) {
        std::shift_right(first_, first_ + (found - front().begin()) + 1, 1);
        pop();
        return;
    }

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
    if (used_levels_ == 0 && first_ == end_) beyond_front_ = never;
}

inline void TimingWheel::prefetch_chunk(std::uint32_t index) const noexcept {
    prefetch_to_write(&chunks_[index]);
    prefetch_to_write(&chunks_[index].times.back());
}

inline std::uint32_t TimingWheel::first_bucket() const noexcept {
    const std::uint32_t level = std::countr_zero(used_levels_);
    const std::uint32_t word = level * words_per_level + std::countr_zero(used_words_[level]);
    return word * 64 + std::countr_zero(used_buckets_[word]);
}

/// The guesses go in the unused places behind the front, in the order of their buckets.
void TimingWheel::look_ahead() noexcept {
    if (used_levels_ == 0 || first_ == end_) return;
    constexpr std::uint32_t most_buckets = 8;
    Timer* next = end_;
    std::uint32_t bucket = first_bucket();
    const std::uint32_t last = std::min(bucket + most_buckets, levels * buckets_per_level - 1);
    for (; bucket < last && next < end_ + foresight; ++bucket) {
        for (std::uint32_t index = buckets_[bucket].first; index != none && next < end_ + foresight;) {
            const Chunk& chunk = chunks_[index];
#pragma GCC unroll 9
            for (std::size_t entry = 0; entry < chunk_size; ++entry) next[entry].id = chunk.ids[entry];
            next += chunk.count;
            prefetch_chunk(index);
            index = index == buckets_[bucket].last ? none : chunk.next;
        }
    }
    if (buckets_[bucket].first != none) prefetch_chunk(buckets_[bucket].first);
}

NodeId TimingWheel::likely_next() const noexcept {
    if (!front().empty()) return front().front().id;
    for (const Timer* timer = unfiled_.data(); timer != unfiled_end_; ++timer) {
        if (timer->when == earliest()) return timer->id;
    }
    return used_levels_ == 0 ? none : chunks_[buckets_[first_bucket()].first].ids[0];
}

/// A crowded front gives its latest timers back, so that sorting into it stays cheap.
[[gnu::noinline]] void TimingWheel::make_room_in_front() noexcept {
    end_ = std::shift_left(front_.begin(), end_, first_ - front_.begin());
    first_ = front_.begin();
    Timer* const kept_end = first_ + std::size_t{front_chunks} * chunk_size;
    if (end_ <= kept_end) return;
    Filer filer(*this);
    for (const auto& [when, id] : std::span{kept_end, end_}) filer.file(id, when);
    front_until_ = kept_end->when;
    end_ = kept_end;
}

/// The front is empty. It takes as many of the bucket's chunks as it should hold.
inline void TimingWheel::move_to_front(std::uint32_t bucket) noexcept {
    Timer* end = front_.data();
    Time latest = Time::min();
    for (std::uint32_t left = std::min(buckets_[bucket].chunks, front_chunks); left > 0; --left) {
        const std::uint32_t index = buckets_[bucket].first;
        const Chunk& chunk = chunks_[index];
        for (std::size_t entry = 0, count = chunk.count; entry < count; ++entry, ++end) {
            const Timer timer{chunk.times[entry], chunk.ids[entry]};
            if (timer.when < latest) {
                sort_in(front_.data(), end, timer);
            } else {
                *end = timer;
                latest = timer.when;
            }
        }
        remove_chunk(index);
    }
    end_ = end;
}

void TimingWheel::refile(std::uint32_t bucket) noexcept {
    Filer filer(*this);
    for (std::uint32_t left = buckets_[bucket].chunks; left > 0; --left) {
        const std::uint32_t index = buckets_[bucket].first;
        const Chunk& chunk = chunks_[index];
        if (left > 1) prefetch_chunk(chunk.next);
        for (std::size_t entry = 0, count = chunk.count; entry < count; ++entry) {
            filer.file(chunk.ids[entry], chunk.times[entry]);
        }
        remove_chunk(index);
    }
}

void TimingWheel::turn(Time now) noexcept {
    file_all();
    first_ = end_ = front_.begin();
    front_until_ = Time::min();
    beyond_front_ = never;
    while (used_levels_ != 0) {
        const std::uint32_t bucket = first_bucket();
        const std::uint32_t shift = bucket / buckets_per_level * digit_bits;
        const std::int64_t digit = bucket % buckets_per_level;
        const std::int64_t start = ((now_ >> shift & -std::int64_t{buckets_per_level}) | digit) << shift;
        if (time_from_ns(start) > now) {
            beyond_front_ = time_from_ns(start);
            break;
        }

        // A bucket is emptied whole, so that the buckets stay in order of time. At the lowest level they are anyway.
        now_ = start;
        if (shift == 0 || buckets_[bucket].chunks <= front_chunks) {
            move_to_front(bucket);
            front_until_ = saturating_add(time_from_ns(start), Duration{shift == 0 ? 0 : std::int64_t{1} << shift});
            return;
        }
        refile(bucket);
    }
    now_ = std::max(now_, to_ns(now));
}

}  // namespace sdd
