// How far the gaps between each flow's packets are from the gap that its rate asks for.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include <sdd/units.hpp>

namespace sdd::bench {

/// As in the dissertation.
constexpr std::uint32_t timed_frame_bytes = 1500;

/// The system clock, straight from the kernel. It owes nothing to the dataplane's own reading of the time.
inline Time kernel_time() {
    return Time{std::chrono::system_clock::now().time_since_epoch()};
}

/// Flows of one rate, each of which begins at a random instant of the first gap.
struct PacedFlows {
    PacedFlows(std::uint32_t count, std::uint32_t megabits, unsigned seed)
        : gap(std::int64_t{timed_frame_bytes} * 8'000 / megabits), phases(count) {
        std::mt19937 random{seed};
        for (Duration& phase : phases) phase = Duration{random() % gap.count()};
        std::ranges::sort(phases);
    }

    [[nodiscard]] std::uint32_t flow_of(std::uint64_t packet) const { return packet % phases.size(); }
    /// Packets are numbered from 0 across all flows, in the order in which they are due.
    [[nodiscard]] Duration due(std::uint64_t packet) const {
        return phases[flow_of(packet)] + gap * static_cast<std::int64_t>(packet / phases.size());
    }

    Duration gap;
    std::vector<Duration> phases;
};

class GapErrors {
public:
    explicit GapErrors(const PacedFlows& flows) : gap_(flows.gap), last_(flows.phases.size()) {}

    void add(std::uint32_t flow, Time time) {
        if (last_.at(flow)) errors_.push_back((time - *last_[flow] - gap_).count());
        last_[flow] = time;
    }

    [[nodiscard]] std::string json() const {
        return fmt::format(R"({{"gap_ns": {}, "silent_flows": {}, "errors_ns": [{}]}})", gap_.count(),
                           std::ranges::count(last_, std::optional<Time>{}), fmt::join(errors_, ","));
    }

private:
    Duration gap_;
    std::vector<std::optional<Time>> last_;
    std::vector<std::int64_t> errors_;
};

}  // namespace sdd::bench
