#include "condition/timetable.hpp"

#include <algorithm>

#include "core/wire.hpp"

namespace sdd {

Timetable::Timetable(Probe first, Duration period) : starts_open_(first.open) {
    const Duration edge = first.until.time_since_epoch();
    if (edge >= (period == Duration{0} ? Duration::max() : period)) return;
    period_ = period;
    edges_ = {edge};
}

Timetable Timetable::combine(std::span<const Timetable> tables, std::size_t needed) {
    std::vector<std::pair<Duration, int>> steps;
    std::size_t open = 0;
    for (const Timetable& table : tables) {
        open += table.starts_open_ ? 1 : 0;
        int step = table.starts_open_ ? -1 : 1;
        for (const Duration edge : table.edges_) {
            steps.emplace_back(edge, step);
            step = -step;
        }
    }
    std::ranges::sort(steps);

    Timetable result(open >= needed);
    for (auto step = steps.begin(); step != steps.end();) {
        const Duration edge = step->first;
        const bool was_open = open >= needed;
        for (; step != steps.end() && step->first == edge; ++step) open += step->second;
        if ((open >= needed) != was_open) result.edges_.push_back(edge);
    }
    if (!result.edges_.empty()) result.period_ = tables.front().period_;
    return result;
}

Probe Timetable::probe(Time time) const {
    const bool repeats = period_ != Duration{0};
    const Duration phase = repeats ? time.time_since_epoch() % period_ : time.time_since_epoch();
    const auto next = std::ranges::upper_bound(edges_, phase);
    const bool open = starts_open_ != ((next - edges_.begin()) % 2 == 1);
    if (next != edges_.end()) return {open, saturating_add(time, *next - phase)};
    if (!repeats) return {open, never};
    return {open, saturating_add(time, period_ - phase + (open == starts_open_ ? edges_.front() : Duration{0}))};
}

std::optional<Cycle> Timetable::as_cycle() const {
    if (period_ == Duration{0} || edges_.size() > 2) return std::nullopt;
    const Duration second = edges_.size() == 2 ? edges_[1] : period_;
    if (!starts_open_) return Cycle{period_, edges_[0], second - edges_[0]};
    return Cycle{period_, second % period_, period_ - second + edges_[0]};
}

}  // namespace sdd
