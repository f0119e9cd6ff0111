#include "classify/classifier.hpp"

#include <algorithm>

#include "classify/lookup.hpp"

namespace sdd {
namespace {

/// Classifies those of at most one burst of keys that belong to this family's space. Returns how many there were.
template <Family F>
std::size_t classify_family(const Lookup<F>& lookup, std::span<const FlowKey> keys, QueueId* out) noexcept {
    Burst<F> burst;
    std::array<std::uint8_t, Burst<F>::capacity> positions;
    std::size_t size = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) {
        burst.points[size] = to_point<F>(keys[i]);
        burst.ranks[i] = UINT64_MAX;
        burst.queues[i] = default_queue;
        positions[size] = static_cast<std::uint8_t>(i);
        size += (keys[i].family == Family::ipv6) == (F == Family::ipv6);
    }
    burst.size = size;

    if (lookup.tree) tree::search(lookup.tree.get(), burst);
    for (const auto& table : lookup.tables) table->search(burst, !lookup.tree && lookup.tables.size() == 1);
    for (std::size_t i = 0; i < size; ++i) out[positions[i]] = burst.queues[i];
    return size;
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
        const std::size_t done = ipv4.empty() ? 0 : classify_family(ipv4, burst, &out[first]);
        if (done < burst.size() && !ipv6.empty()) classify_family(ipv6, burst, &out[first]);
    }
}

void Classifier::apply(ClassifierPatch& patch) noexcept {
    patch.changes_->ipv4.apply_to(lookups_->ipv4);
    patch.changes_->ipv6.apply_to(lookups_->ipv6);
}

}  // namespace sdd
