#include "classify/exact_table.hpp"

#include <algorithm>
#include <utility>

namespace sdd {
namespace {

/// Bounds the time that the TX lcore spends on one patch.
constexpr std::size_t max_changes = 1024;

}  // namespace

template <Family F>
ExactTable<F>::ExactTable(const Shape<F>& shape, std::size_t rules)
    : buckets_(shape, rules * 5 / 8 + 2), entries_(buckets_.slots()), ranks_(entries_.size()) {}

template <Family F>
void ExactTable<F>::search(Burst<F>& burst, bool last) const noexcept {
    const std::size_t size = burst.size;
    Probes probes;
    buckets_.probe(entries_.data(), burst, probes);

    // If every match here beats what the keys have, and nothing follows, the cache miss on each rank can be saved.
    Rank best = UINT64_MAX;
    for (std::size_t i = 0; i < size; ++i) best = std::min(best, burst.ranks[i]);
    if (last && highest_rank_ <= best) {
        for (std::size_t i = 0; i < size; ++i) {
            burst.queues[i] += (probes.payloads[i] - 1 - burst.queues[i]) * (probes.payloads[i] != 0);
        }
    } else {
        for (std::size_t i = 0; i < size; ++i) {
            burst.offer(i, probes.payloads[i] != 0, ranks_[probes.slots[i]], probes.payloads[i] - 1);
        }
    }
}

template <Family F>
void ExactTable<F>::search_alone(const Burst<F>& burst, QueueId* out) const noexcept {
    static_assert(default_queue == 0);
    const std::size_t size = burst.size;
    Probes probes;
    buckets_.probe(entries_.data(), burst, probes);
    std::size_t i = 0;
    for (; i + 4 <= size; i += 4) {
        const auto payloads = load<__m128i>(&probes.payloads[i]);
        const __m128i queues = _mm_add_epi32(payloads, _mm_cmpgt_epi32(payloads, _mm_setzero_si128()));
        std::memcpy(out + i, &queues, sizeof queues);
    }
    for (; i < size; ++i) out[i] = probes.payloads[i] - (probes.payloads[i] != 0);
}

template <Family F>
std::size_t ExactTable<F>::find(const Point<F>& key) const {
    std::size_t index = buckets_.home(key);
    while (payload(entries_[index]) != 0 && key_of(entries_[index]) != key) index = next(index);
    return index;
}

template <Family F>
bool ExactTable<F>::insert(const Rule<F>& rule) {
    if (size_ * 10 >= entries_.size() * 6) resize();
    const Point<F> key = key_of(rule.box.low);
    const std::size_t index = find(key);
    if (payload(entries_[index]) != 0) return false;

    write(index, {entry_for(key, rule.queue), rule.rank});
    ++size_;
    return true;
}

template <Family F>
bool ExactTable<F>::erase(const Rule<F>& rule) {
    std::size_t hole = find(key_of(rule.box.low));
    if (payload(entries_[hole]) == 0 || ranks_[hole] != rule.rank) return false;

    // Entries that were pushed past the hole move back, so churn leaves no tombstones to slow searches down.
    for (std::size_t index = next(hole); payload(entries_[index]) != 0; index = next(index)) {
        const auto distance = [&](std::size_t from) { return (index + entries_.size() - from) % entries_.size(); };
        if (distance(buckets_.home(key_of(entries_[index]))) < distance(hole)) continue;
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
        Box<F> box{.low = key_of(entries_[index])};
        for (std::size_t lane = 0; lane < box.low.lanes.size(); ++lane) {
            box.high.lanes[lane] = static_cast<std::uint16_t>(box.low.lanes[lane] | ~shape().mask.lanes[lane]);
        }
        box.high.lanes[Point<F>::protocol] &= UINT8_MAX;
        box.low.lanes[Point<F>::layer] = shape().layer;
        rules.push_back({box, ranks_[index], payload(entries_[index]) - 1});
    }
    return rules;
}

template <Family F>
void ExactTable<F>::resize() {
    ExactTable resized(shape(), size_);
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        if (payload(entries_[index]) == 0) continue;
        resized.set_slot(resized.find(key_of(entries_[index])), slot(index));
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

template class ExactTable<Family::ipv4>;
template class ExactTable<Family::ipv6>;

}  // namespace sdd
