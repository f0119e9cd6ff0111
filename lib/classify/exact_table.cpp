#include "classify/exact_table.hpp"

#include <sys/random.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "policy/limits.hpp"

namespace sdd {
namespace {

constexpr std::size_t bucket_slots = 4;
constexpr int queue_bits = 24;
static_assert(limits::queues < 1U << queue_bits);

/// Bounds the time that the TX lcore spends on one patch.
constexpr std::size_t max_changes = 1024;

std::uint64_t random_seed() {
    std::uint64_t seed = 0;
    return getrandom(&seed, sizeof seed, GRND_NONBLOCK) == sizeof seed ? seed : 0x243F6A8885A308D3;
}

/// The queue plus one, or zero for a free slot.
template <Family F>
std::uint32_t payload(const Point<F>& entry) {
    return static_cast<std::uint32_t>(entry.word(Point<F>::words - 1) >> (64 - queue_bits));
}

template <Family F>
Point<F> masked(const Point<F>& point, const Point<F>& mask) {
    Point<F> key;
    for (std::size_t i = 0; i < Point<F>::vectors; ++i)
        key.set_vector(i, _mm_and_si128(point.vector(i), mask.vector(i)));
    return key;
}

/// All ones if the entry has this key, whatever its payload.
template <Family F>
inline __m128i compare(const Point<F>& entry, const Point<F>& key) {
    constexpr std::size_t last = Point<F>::vectors - 1;
    const __m128i without_payload = _mm_and_si128(entry.vector(last), _mm_set_epi64x(UINT64_MAX >> queue_bits, -1));
    __m128i equal = _mm_cmpeq_epi32(without_payload, key.vector(last));
    for (std::size_t i = 0; i < last; ++i)
        equal = _mm_and_si128(equal, _mm_cmpeq_epi32(entry.vector(i), key.vector(i)));
    return equal;
}

template <Family F>
bool holds(const Point<F>& entry, const Point<F>& key) {
    return _mm_movemask_epi8(compare(entry, key)) == 0xFFFF;
}

/// One bit for each slot of the bucket.
template <Family F>
inline unsigned slots_holding(const Point<F>* bucket, const Point<F>& key) {
    const __m128i front = _mm_packs_epi32(compare(bucket[0], key), compare(bucket[1], key));
    const __m128i back = _mm_packs_epi32(compare(bucket[2], key), compare(bucket[3], key));
    return _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(_mm_packs_epi16(front, back), _mm_set1_epi32(-1))));
}

}  // namespace

template <Family F>
std::optional<Shape<F>> Shape<F>::of(const Box<F>& box) {
    Shape shape{.layer = box.low.lanes[Point<F>::layer]};
    for (std::size_t lane = 0; lane < Point<F>::layer; ++lane) {
        const unsigned free_bits = box.high.lanes[lane] - box.low.lanes[lane];
        if ((free_bits & ((free_bits + 1) | box.low.lanes[lane])) != 0) return std::nullopt;
        shape.mask.lanes[lane] = static_cast<std::uint16_t>(~free_bits);
    }
    shape.mask.lanes[Point<F>::protocol] &= UINT8_MAX;
    return shape;
}

template <Family F>
ExactTable<F>::ExactTable(const Shape<F>& shape, std::size_t rules)
    : shape_(shape), seed_(random_seed()), entries_((rules * 5 / 8 + 2) * bucket_slots), ranks_(entries_.size()) {}

template <Family F>
inline std::size_t ExactTable<F>::home(const Point<F>& key) const noexcept {
    std::uint64_t hash = seed_;
    for (std::size_t i = 0; i < Point<F>::words; ++i) hash = fold_multiply(hash ^ key.word(i), 0x9E3779B97F4A7C15);
    const std::uint64_t buckets = entries_.size() / bucket_slots;
    return ((hash & UINT32_MAX) * buckets >> 32) * bucket_slots;
}

template <Family F>
template <bool AlwaysWins>
void ExactTable<F>::probe(Burst<F>& burst) const noexcept {
    const std::size_t size = burst.size;
    const Shape<F> shape = shape_;
    const Entry* const entries = entries_.data();

    std::array<std::size_t, Burst<F>::capacity> homes;
    for (std::size_t i = 0; i < size; ++i) {
        const std::size_t bucket = homes[i] = home(masked(burst.points[i], shape.mask));
        for (std::size_t line = 0; line < Point<F>::vectors; ++line) {
            __builtin_prefetch(reinterpret_cast<const char*>(entries + bucket) + 64 * line);
        }
        if constexpr (!AlwaysWins) __builtin_prefetch(&ranks_[bucket]);
    }

    for (std::size_t i = 0; i < size; ++i) {
        const Point<F> key = masked(burst.points[i], shape.mask);
        std::size_t index = homes[i];
        for (;; index = next(index, bucket_slots)) {
            // Buckets fill from the front, so a free last slot ends the search, and its payload says "no match".
            const Entry* bucket = entries + index;
            const unsigned last_is_free = (payload(bucket[3]) - 1) >> 31;  // A comparison would become a branch.
            const unsigned ends = slots_holding(bucket, key) | last_is_free << 3;
            if (ends != 0) [[likely]] {
                index += std::countr_zero(ends);
                break;
            }
        }
        const std::uint32_t found = payload(entries[index]);
        const bool matches = (found != 0) & (burst.points[i].lanes[Point<F>::layer] >= shape.layer);
        if constexpr (AlwaysWins) {
            burst.queues[i] += (found - 1 - burst.queues[i]) * matches;
        } else {
            burst.offer(i, matches, ranks_[index], found - 1);
        }
    }
}

template <Family F>
void ExactTable<F>::search(Burst<F>& burst, bool last) const noexcept {
    // If every match here beats what the keys have, and nothing follows, the cache miss on each rank can be saved.
    Rank best = UINT64_MAX;
    for (std::size_t i = 0; i < burst.size; ++i) best = std::min(best, burst.ranks[i]);
    last&& highest_rank_ <= best ? probe<true>(burst) : probe<false>(burst);
}

template <Family F>
std::size_t ExactTable<F>::find(const Point<F>& key) const {
    std::size_t index = home(key);
    while (payload(entries_[index]) != 0 && !holds(entries_[index], key)) index = next(index);
    return index;
}

template <Family F>
bool ExactTable<F>::insert(const Rule<F>& rule) {
    if (size_ * 10 >= entries_.size() * 6) resize();
    Entry entry = masked(rule.box.low, shape_.mask);
    const std::size_t index = find(entry);
    if (payload(entries_[index]) != 0) return false;

    entry.lanes[Point<F>::protocol] |= static_cast<std::uint16_t>((rule.queue + 1) << 8);
    entry.lanes[Point<F>::layer] = static_cast<std::uint16_t>((rule.queue + 1) >> 8);
    write(index, {entry, rule.rank});
    ++size_;
    return true;
}

template <Family F>
bool ExactTable<F>::erase(const Rule<F>& rule) {
    std::size_t hole = find(masked(rule.box.low, shape_.mask));
    if (payload(entries_[hole]) == 0 || ranks_[hole] != rule.rank) return false;

    // Entries that were pushed past the hole move back, so churn leaves no tombstones to slow searches down.
    for (std::size_t index = next(hole); payload(entries_[index]) != 0; index = next(index)) {
        const auto distance = [&](std::size_t from) { return (index + entries_.size() - from) % entries_.size(); };
        if (distance(home(masked(entries_[index], shape_.mask))) < distance(hole)) continue;
        write(hole, slot(index));
        hole = index;
    }
    write(hole, {});
    if (--size_ * 16 + 64 < entries_.size()) resize();
    return true;
}

template <Family F>
std::vector<Rule<F>> ExactTable<F>::rules() const {
    std::vector<Rule<F>> rules;
    rules.reserve(size_);
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        if (payload(entries_[index]) == 0) continue;
        Box<F> box{.low = masked(entries_[index], shape_.mask)};
        for (std::size_t lane = 0; lane < box.low.lanes.size(); ++lane) {
            box.high.lanes[lane] = static_cast<std::uint16_t>(box.low.lanes[lane] | ~shape_.mask.lanes[lane]);
        }
        box.high.lanes[Point<F>::protocol] &= UINT8_MAX;
        box.low.lanes[Point<F>::layer] = shape_.layer;
        rules.push_back({box, ranks_[index], payload(entries_[index]) - 1});
    }
    return rules;
}

template <Family F>
void ExactTable<F>::resize() {
    ExactTable resized(shape_, size_);
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        if (payload(entries_[index]) == 0) continue;
        resized.set_slot(resized.find(masked(entries_[index], shape_.mask)), slot(index));
    }
    resized.size_ = size_;
    *this = std::move(resized);
}

template <Family F>
void ExactTable<F>::write(std::size_t index, const Slot& slot) {
    set_slot(index, slot);
    if (changes_ && changes_->size() == max_changes) changes_.reset();
    if (changes_) changes_->push_back(static_cast<std::uint32_t>(index));
}

template <Family F>
std::optional<std::vector<std::uint32_t>> ExactTable<F>::take_changes() {
    return std::exchange(changes_, std::vector<std::uint32_t>{});
}

template struct Shape<Family::ipv4>;
template struct Shape<Family::ipv6>;
template class ExactTable<Family::ipv4>;
template class ExactTable<Family::ipv6>;

}  // namespace sdd
