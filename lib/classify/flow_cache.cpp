#include "classify/flow_cache.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace sdd {
namespace {

// In keys. The cache goes on filling in the trials between its rests.
constexpr std::size_t trial_length = 4096;
constexpr std::int64_t rest_length = 7 * trial_length;

template <Family F>
Shape<F> whole_flow() {
    Shape<F> shape{.layer = Point<F>::port_layer};
    shape.mask.lanes.fill(UINT16_MAX);
    shape.mask.lanes[Point<F>::protocol] = UINT8_MAX;
    shape.mask.lanes[Point<F>::layer] = 0;
    return shape;
}

}  // namespace

template <Family F>
FlowCache<F>::FlowCache(std::size_t buckets) : buckets_(whole_flow<F>(), buckets), entries_(buckets_.slots()) {}

template <Family F>
std::uint64_t FlowCache<F>::recall(const Burst<F>& burst, Probes& probes, QueueId* out) noexcept {
    const Point<F>* const entries = entries_.data();
    const std::uint64_t version = version_;
    buckets_.probe(entries, burst, probes);
    std::uint64_t unknown = 0;
    for (std::size_t i = burst.size; i-- > 0;) {
        const std::uint32_t found = probes.payloads[i];
        out[i] = found - 1;
        unknown = 2 * unknown + ((found == 0) | (entries[probes.slots[i] | ways].word(0) != version));
    }

    asked_ += burst.size;
    if (unknown != 0) missed_ += std::popcount(unknown);
    if (asked_ >= trial_length) {
        if (2 * missed_ > asked_) rest_ = rest_length;
        asked_ = missed_ = 0;
    }
    return unknown;
}

template <Family F>
void FlowCache<F>::remember(const Point<F>& flow, std::uint32_t slot, QueueId queue) noexcept {
    if (flow.lanes[Point<F>::layer] < Point<F>::port_layer) return;
    Point<F>* bucket = &entries_[slot & ~ways];
    auto label = load<Label>(&bucket[ways]);
    if (label.version != version_) {
        std::fill_n(bucket, ways, Point<F>{});
        label = {version_, 0};
    }
    // A full bucket loses any one flow. Losing the oldest would miss every time if four took turns.
    victims_ += Buckets<F>::mixer;
    const std::uint32_t way = label.used < ways ? label.used++ : std::uint64_t{victims_} * ways >> 32;
    bucket[way] = entry_for(masked(flow, buckets_.shape.mask), queue);
    bucket[ways].set_vector(0, _mm_set_epi64x(label.used, static_cast<std::int64_t>(label.version)));
}

template class FlowCache<Family::ipv4>;
template class FlowCache<Family::ipv6>;

}  // namespace sdd
