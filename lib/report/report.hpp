// How well a capture kept to a policy. Plain values; docs/replay.md defines each measure.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sdd/units.hpp>

namespace sdd {

/// Of the measured gap less the expected one, in nanoseconds. All but the mean are of its magnitude.
struct GapError {
    std::uint64_t count = 0;
    std::uint64_t skipped = 0;  ///< Gaps across a closed gate or idle time.
    double median = 0;
    double p99 = 0;
    double rms = 0;
    double max = 0;
    double mean = 0;
};

struct SlotUse {
    std::uint64_t inside = 0;  ///< Packets.
    std::uint64_t outside = 0;
    std::uint64_t at_outside_rate = 0;  ///< Neither of those: the policy lets them leave outside a slot.
    std::uint64_t used = 0;             ///< Slots with a packet inside.
    std::optional<double> fill;         ///< Of those, from 0 to 1.

    [[nodiscard]] double inside_share() const {
        return outside == 0 ? 1 : static_cast<double>(inside) / static_cast<double>(inside + outside);
    }
};

/// A parent's figures include its descendants. What does not apply to a queue is absent.
struct QueueReport {
    std::string name;
    std::string parent;  ///< Empty at the top.
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::optional<Rate> rate;
    std::optional<Rate> rate_asked;
    std::optional<GapError> gap_error;
    std::optional<SlotUse> slots;
    std::uint32_t weight = 1;
    std::optional<double> share;  ///< Of the bytes of the queue and its siblings.
    std::optional<double> share_asked;
};

struct Report {
    Time start;           ///< When the policy is taken to have been loaded.
    Duration duration{};  ///< From the first packet to the last.
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint64_t bypassed = 0;  ///< Of `packets`: ARP and the like, which belong to no queue.
    std::uint64_t runts = 0;     ///< Likewise.
    std::vector<QueueReport> queues;
};

}  // namespace sdd
