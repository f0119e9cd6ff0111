// The queues of recent flows, so that a flow's later packets cost one probe however many mappings there are. The
// control thread makes it, and from then on only the TX lcore touches it.
#pragma once

#include <cstdint>

#include "classify/buckets.hpp"
#include "core/page_vector.hpp"

namespace sdd {

/// It holds whole keys, so it is exact; and only those with ports. Three slots of a bucket are for flows. The last
/// says which version of the mappings they are from, and looks free to a probe, so that nothing overflows.
template <Family F>
class FlowCache {
public:
    explicit FlowCache(std::size_t buckets);

    /// Forgets every flow, in constant time.
    void clear() noexcept { ++version_; }

    /// Whether to leave the next keys to a search. While most flows are new, the cache costs more than it saves.
    bool rests_for(std::size_t keys) noexcept {
        if (rest_ <= 0) return false;
        rest_ -= static_cast<std::int64_t>(keys);
        return true;
    }

    /// Writes the queues of the flows that it knows to `out`, and returns a bit for each of the others.
    std::uint64_t recall(const Burst<F>& burst, Probes& probes, QueueId* out) noexcept;
    /// `slot` is where recall() looked for the flow.
    void remember(const Point<F>& flow, std::uint32_t slot, QueueId queue) noexcept;

private:
    static constexpr std::uint32_t ways = bucket_slots - 1;

    /// Starts the last slot.
    struct Label {
        std::uint64_t version;
        std::uint32_t used;
    };

    Buckets<F> buckets_;
    PageVector<Point<F>> entries_;
    std::uint64_t version_ = 1;
    std::uint32_t victims_ = 0;
    std::int64_t rest_ = 0;  ///< Keys to go.
    std::size_t asked_ = 0;  ///< In this trial, like the next.
    std::size_t missed_ = 0;
};

}  // namespace sdd
