#include "classify/classifier.hpp"

#include <algorithm>
#include <bit>

#include "classify/lookup.hpp"

namespace sdd {
namespace {

template <Family F>
bool belongs(const FlowKey& key) noexcept {
    return (key.family == Family::ipv6) == (F == Family::ipv6);
}

/// Returns whether all the keys belong to this family's space.
template <Family F>
bool to_points(std::span<const FlowKey> keys, Burst<F>& burst) noexcept {
    std::size_t done = 0;
    bool all_belong = true;
    if constexpr (F == Family::ipv4) {
        if (burst.simd == Simd::avx512) {
            done = keys.size() / 4 * 4;
            all_belong = to_points_avx512(keys.first(done), burst.points.data());
        }
    }
    for (std::size_t i = done; i < keys.size(); ++i) {
        burst.points[i] = to_point<F>(keys[i]);
        all_belong &= belongs<F>(keys[i]);
    }
    burst.size = keys.size();
    return all_belong;
}

template <Family F>
void search(const Lookup<F>& lookup, Burst<F>& burst, QueueId* out) noexcept {
    if (!lookup.tree && lookup.tables.size() == 1) return lookup.tables.front()->search_alone(burst, out);
    for (std::size_t i = 0; i < burst.size; i += 8) {
        std::fill_n(&burst.ranks[i], 8, UINT64_MAX);
        std::fill_n(&burst.queues[i], 8, default_queue);
    }
    if (lookup.tree) tree::search(lookup.tree.get(), burst);
    for (const auto& table : lookup.tables) table->search(burst, table == lookup.tables.back());
    std::copy_n(burst.queues.begin(), burst.size, out);
}

/// Searches only for the flows that are new to the cache.
template <Family F>
void recall_or_search(const Lookup<F>& lookup, Burst<F>& burst, QueueId* out) noexcept {
    FlowCache<F>* cache = lookup.cache.get();
    if (cache == nullptr || cache->rests_for(burst.size)) return search(lookup, burst, out);
    Probes probes;
    std::uint64_t unknown = cache->recall(burst, probes, out);
    if (unknown == 0) return;

    burst.size = 0;
    for (std::uint64_t left = unknown; left != 0; left &= left - 1) {
        burst.points[burst.size++] = burst.points[std::countr_zero(left)];
    }
    std::array<QueueId, burst_capacity> queues;
    search(lookup, burst, queues.data());
    std::uint32_t last_slot = UINT32_MAX;
    for (std::size_t i = 0; unknown != 0; ++i, unknown &= unknown - 1) {
        const int position = std::countr_zero(unknown);
        out[position] = queues[i];
        // A new flow often starts with a train of packets, and needs only one entry.
        if (probes.slots[position] == last_slot) continue;
        last_slot = probes.slots[position];
        cache->remember(burst.points[i], last_slot, queues[i]);
    }
}

/// Classifies those of at most one burst of keys that belong to this family's space. True if that was all of them.
template <Family F>
bool classify_family(const Lookup<F>& lookup, Simd simd, std::span<const FlowKey> keys, QueueId* out) noexcept {
    Burst<F> burst;
    burst.simd = keys.size() >= 4 ? simd : Simd::sse2;
    if (to_points(keys, burst)) {
        recall_or_search(lookup, burst, out);
        return true;
    }
    std::array<std::uint8_t, burst_capacity> positions;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < keys.size(); kept += belongs<F>(keys[i++])) {
        burst.points[kept] = burst.points[i];
        positions[kept] = static_cast<std::uint8_t>(i);
    }
    if (kept == 0) return false;
    burst.size = kept;
    std::array<QueueId, burst_capacity> queues;
    recall_or_search(lookup, burst, queues.data());
    for (std::size_t i = 0; i < kept; ++i) out[positions[i]] = queues[i];
    return false;
}

}  // namespace

ClassifierPatch::ClassifierPatch() : changes_(std::make_unique<Changes>()) {}
ClassifierPatch::~ClassifierPatch() = default;

struct Classifier::Lookups {
    Lookup<Family::ipv4> ipv4;
    Lookup<Family::ipv6> ipv6;
    Simd simd;
};

Classifier::Classifier(Simd simd) : lookups_(std::make_unique<Lookups>(Lookups{.simd = simd})) {}
Classifier::~Classifier() = default;

void Classifier::classify(std::span<const FlowKey> keys, std::span<QueueId> out) const noexcept {
    const auto& [ipv4, ipv6, simd] = *lookups_;
    if (ipv4.empty() || ipv6.empty()) std::fill_n(out.begin(), keys.size(), default_queue);
    for (std::size_t first = 0; first < keys.size(); first += burst_capacity) {
        const auto burst = keys.subspan(first, std::min(burst_capacity, keys.size() - first));
        const bool done = !ipv4.empty() && classify_family(ipv4, simd, burst, &out[first]);
        if (!done && !ipv6.empty()) classify_family(ipv6, simd, burst, &out[first]);
    }
}

void Classifier::apply(ClassifierPatch& patch) noexcept {
    patch.changes_->ipv4.apply_to(lookups_->ipv4);
    patch.changes_->ipv6.apply_to(lookups_->ipv6);
}

}  // namespace sdd
