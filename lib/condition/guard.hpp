// Margins that packets keep from the edges of slots and time windows, because other hosts' clocks differ. A plain
// value.
#pragma once

#include <algorithm>

#include "condition/timetable.hpp"
#include "core/wire.hpp"

namespace sdd {

/// With a guard, an instant counts as open only if all is open from `opening` before it until `closing` after it.
struct Guard {
    Duration opening{};
    Duration closing{};
    bool operator==(const Guard&) const = default;

    /// The earliest instant that has a say at `time`. Nothing comes before the epoch.
    [[nodiscard]] Time reach(Time time) const { return std::max(time - opening, Time{}); }

    /// What stays as it is until `until`, stays so for a guarded `time` until this.
    [[nodiscard]] Time steady_until(Time time, Time until) const {
        return until == never ? never : std::max(time, until - closing);
    }

    /// The guarded answer at `time`, from a function that gives unguarded ones.
    template <typename Unguarded>
    [[nodiscard]] Probe probe(Time time, const Unguarded& unguarded) const {
        constexpr int most_pieces = 64;  // what changes more often within a guard is taken to be closed
        Time edge = reach(time);
        for (int piece = 0; piece < most_pieces; ++piece) {
            const Probe next = unguarded(edge);
            if (!next.open) return {false, saturating_add(next.until, opening)};
            if (const Time until = steady_until(time, next.until); until > time) return {true, until};
            edge = next.until;
        }
        return {false, saturating_add(time, opening + closing)};
    }

    /// Its length is not positive if the guard leaves nothing of it.
    [[nodiscard]] Cycle narrow(Cycle cycle) const {
        return {cycle.period, cycle.offset + opening, cycle.length - opening - closing};
    }
};

}  // namespace sdd
