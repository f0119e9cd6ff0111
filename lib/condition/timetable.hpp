// A set of instants that is known ahead of time: what is left of a condition that reads only `now`. Immutable.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <sdd/units.hpp>

namespace sdd {

/// The instants from `from` up to, but without, `until`.
struct Window {
    Time from;
    Time until;
    bool operator==(const Window&) const = default;
};

/// Whether something holds at an instant, and a later instant before which that cannot change.
struct Probe {
    bool open = false;
    Time until = never;
};

/// One window in every period.
struct Cycle {
    Duration period{};
    Duration offset{};  ///< A window starts this long after each multiple of the period.
    Duration length{};  ///< Less than the period, unless the windows are slots.

    /// The first window that ends after `time`. It may have begun already.
    [[nodiscard]] Window window_at(Time time) const {
        Duration phase = (time.time_since_epoch() - offset) % period;
        if (phase < Duration{0}) phase += period;
        const Time from = time - phase + (phase < length ? Duration{0} : period);
        return {from, from + length};
    }

    /// Like window_at(), but it moves `offset` along, so that times close to each other need no division.
    Window follow(Time time) {
        Time from{offset};
        if (time >= from + length) from += period;
        if (time >= from + length || time < from + length - period) [[unlikely]] {
            from = window_at(time).from;
        }
        offset = from.time_since_epoch();
        return {from, from + length};
    }
};

class Timetable {
public:
    /// Always open, or never.
    explicit Timetable(bool open) : starts_open_(open) {}

    /// As `first` says at time zero, and the opposite from `first.until`: for good, or to the end of each `period`.
    Timetable(Probe first, Duration period);

    /// Open where at least `needed` of the tables are. They all have one period.
    static Timetable combine(std::span<const Timetable> tables, std::size_t needed);

    [[nodiscard]] Probe probe(Time time) const;
    /// Zero if it does not repeat.
    [[nodiscard]] Duration period() const { return period_; }
    [[nodiscard]] bool is_constant(bool open) const { return edges_.empty() && starts_open_ == open; }
    [[nodiscard]] std::optional<Cycle> as_cycle() const;

private:
    Duration period_{};
    bool starts_open_;
    std::vector<Duration> edges_;  // where it opens or closes: ascending, above zero and within the period
};

}  // namespace sdd
