#include "classify/classifier.hpp"

#include <algorithm>

#include "classify/lookup.hpp"

namespace sdd {
namespace {

template <Family F>
bool belongs(const FlowKey& key) noexcept {
    return (key.family == Family::ipv6) == (F == Family::ipv6);
}

template <Family F>
void search(const Lookup<F>& lookup, Burst<F>& burst) noexcept {
    if (lookup.tree) tree::search(lookup.tree.get(), burst);
    for (const auto& table : lookup.tables) table->search(burst, table == lookup.tables.back());
}

/// Classifies those of at most one burst of keys that belong to this family's space. True if that was all of them.
template <Family F>
bool classify_family(const Lookup<F>& lookup, std::span<const FlowKey> keys, QueueId* out) noexcept {
    Burst<F> burst;
    std::size_t size = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) {
        burst.points[i] = to_point<F>(keys[i]);
        burst.ranks[i] = UINT64_MAX;
        burst.queues[i] = default_queue;
        size += belongs<F>(keys[i]);
    }
    burst.size = size;
    if (size == keys.size()) {
        search(lookup, burst);
        std::copy_n(burst.queues.begin(), size, out);
    } else if (size != 0) {
        std::array<std::uint8_t, Burst<F>::capacity> positions;
        for (std::size_t i = 0, kept = 0; i < keys.size(); kept += belongs<F>(keys[i++])) {
            burst.points[kept] = burst.points[i];
            positions[kept] = static_cast<std::uint8_t>(i);
        }
        search(lookup, burst);
        for (std::size_t i = 0; i < size; ++i) out[positions[i]] = burst.queues[i];
    }
    return size == keys.size();
}

}  // namespace

ClassifierPatch::ClassifierPatch() : changes_(std::make_unique<Changes>()) {}
ClassifierPatch::~ClassifierPatch() = default;

struct Classifier::Lookups {
    Lookup<Family::ipv4> ipv4;
    Lookup<Family::ipv6> ipv6;
};

Classifier::Classifier() : lookups_(std::make_unique<Lookups>()) {}
Classifier::~Classifier() = default;

void Classifier::classify(std::span<const FlowKey> keys, std::span<QueueId> out) const noexcept {
    constexpr std::size_t capacity = Burst<Family::ipv4>::capacity;
    const auto& [ipv4, ipv6] = *lookups_;
    std::fill_n(out.begin(), keys.size(), default_queue);
    for (std::size_t first = 0; first < keys.size(); first += capacity) {
        const auto burst = keys.subspan(first, std::min(capacity, keys.size() - first));
        const bool done = !ipv4.empty() && classify_family(ipv4, burst, &out[first]);
        if (!done && !ipv6.empty()) classify_family(ipv6, burst, &out[first]);
    }
}

void Classifier::apply(ClassifierPatch& patch) noexcept {
    patch.changes_->ipv4.apply_to(lookups_->ipv4);
    patch.changes_->ipv6.apply_to(lookups_->ipv6);
}

}  // namespace sdd
