#include "fabric/wcmp/ladder.hpp"

#include <algorithm>

namespace sdd::fabric::wcmp {

Ladder::Ladder(const Weights& ideal, std::uint64_t size) : ideal_size_{sum_of(ideal)} {
    // Rounding down lands on a rung, and raising zeros to 1 cannot take it past `size`.
    const Wide shared = size - std::min<std::uint64_t>(size, ideal.size());
    for (const std::uint64_t share : ideal) {
        const auto weight = std::max<std::uint64_t>(1, static_cast<std::uint64_t>(shared * share / ideal_size_));
        heap_.push_back({weight, share, heap_.size()});
        size_ += weight;
        note(heap_.back());
    }
    std::ranges::make_heap(heap_, waits_longer);
    while (size_ < size) step();
}

bool Ladder::waits_longer(const Member& one, const Member& other) {
    const Wide left = Wide{one.weight + 1} * other.ideal;
    const Wide right = Wide{other.weight + 1} * one.ideal;
    return left != right ? left > right : one.index > other.index;
}

void Ladder::note(const Member& member) {
    if (Wide{member.weight} * fullest_.ideal > Wide{fullest_.weight} * member.ideal) fullest_ = member;
    largest_ = std::max(largest_, member.weight);
}

void Ladder::step() {
    const auto order = [](const Member& one, const Member& other) { return waits_longer(one, other); };
    std::ranges::pop_heap(heap_, order);
    ++heap_.back().weight;
    ++size_;
    note(heap_.back());
    std::ranges::push_heap(heap_, order);
}

Weights Ladder::weights() const {
    Weights weights(heap_.size());
    for (const Member& member : heap_) weights[member.index] = member.weight;
    return weights;
}

}  // namespace sdd::fabric::wcmp
