// Divides time among slots. Pure.
#pragma once

#include <vector>

#include "circuit/fabric.hpp"

namespace sdd::circuit {

/// Scales the slots' durations alike, but none below the shortest, so that with their reconfigurations they fill the
/// period. The slots are few enough for that. Less than a nanosecond for each may be left, so equal slots stay equal.
template <typename Slot>
void scale_to_period(const Fabric& fabric, std::vector<Slot>& slots) {
    const Duration least = least_slot(fabric);
    std::vector<Duration*> shortest_first;
    Duration asked{};
    for (Slot& slot : slots) {
        shortest_first.push_back(&slot.duration);
        asked += slot.duration;
    }
    std::ranges::sort(shortest_first, {}, [](const Duration* duration) { return *duration; });

    Duration time = fabric.period - std::ssize(slots) * fabric.reconfig;
    for (Duration* duration : shortest_first) {
        const Duration scaled{static_cast<std::int64_t>(Wide(duration->count()) * time.count() / asked.count())};
        if (scaled < least) {
            asked -= *duration;
            time -= least;
        }
        *duration = std::max(scaled, least);
    }
}

/// How many slots of `duration` fit the period.
constexpr std::size_t slots_in_period(const Fabric& fabric, Duration duration) {
    return std::min(static_cast<std::size_t>(fabric.period / (fabric.reconfig + duration)), most_slots);
}

/// How many slots a scheduler has if it cuts the period evenly: as many as fit, but so few that at most a fifth of the
/// time goes on reconfiguration.
constexpr std::size_t equal_slots(const Fabric& fabric) {
    return std::max<std::size_t>(slots_in_period(fabric, std::max(least_slot(fabric), 4 * fabric.reconfig)), 1);
}

}  // namespace sdd::circuit
