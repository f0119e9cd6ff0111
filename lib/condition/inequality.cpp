#include "condition/inequality.hpp"

#include <algorithm>

#include "core/wire.hpp"

namespace sdd {
namespace {

using Sum = Inequality::Sum;

/// The sign of a sum that is `value` at `time`, and changes by `slope` each nanosecond.
Probe probe_line(Sum value, std::int64_t slope, Time time) {
    const bool open = value >= 0;
    if (open ? slope >= 0 : slope <= 0) return {open, never};
    const Sum distance = open ? value : -value - 1;
    const std::int64_t speed = open ? -slope : slope;
    const Sum crossing = to_ns(time) + (speed == 1 ? distance : distance / speed) + 1;
    return {open, crossing >= to_ns(never) ? never : time_from_ns(static_cast<std::int64_t>(crossing))};
}

/// The sum without its sawteeth, at one instant.
struct Trend {
    Sum value;
    std::int64_t slope;
};

Trend trend_at(const Inequality& inequality, Time time, const QueueState* state) {
    Trend trend{inequality.constant, inequality.slope};
    for (const Inequality::Read& read : inequality.reads) {
        if (read.variable != Variable::head_age) {
            trend.value += Sum{read.coefficient} * state->read(read.queue, read.variable);
        } else if (const Time arrival = state->head_arrival(read.queue); arrival != never) {
            trend.value -= Sum{read.coefficient} * to_ns(arrival);
            trend.slope += read.coefficient;
        }
    }
    trend.value += Sum{trend.slope} * to_ns(time);
    return trend;
}

/// The answer, for as long as the trend is so far from zero that the sawteeth cannot change it.
std::optional<Probe> probe_trend(const Inequality& inequality, Trend trend, Time time) {
    Sum lowest = trend.value;
    Sum highest = trend.value;
    for (const Inequality::Sawtooth& tooth : inequality.sawteeth) {
        (tooth.coefficient < 0 ? lowest : highest) += Sum{tooth.coefficient} * (tooth.modulus.count() - 1);
    }
    if (lowest >= 0) return probe_line(lowest, trend.slope, time);
    if (highest < 0) return probe_line(highest, trend.slope, time);
    return std::nullopt;
}

bool is_unknown(const Inequality& inequality, Knowledge knowledge) {
    return !inequality.reads.empty() &&
           (knowledge.state == nullptr || (knowledge.only_own_head && !inequality.reads_only_own_head));
}

}  // namespace

Probe Inequality::probe(Time time, Knowledge knowledge) const noexcept {
    if (is_unknown(*this, knowledge)) return {true, never};
    Trend sum = trend_at(*this, time, knowledge.state);
    if (const std::optional<Probe> decided = probe_trend(*this, sum, time)) return *decided;

    Time wrap = never;
    for (const Sawtooth& tooth : sawteeth) {
        const Duration phase = time.time_since_epoch() % tooth.modulus;
        sum.value += Sum{tooth.coefficient} * phase.count();
        sum.slope += tooth.coefficient;
        wrap = std::min(wrap, saturating_add(time, tooth.modulus - phase));
    }
    const Probe piece = probe_line(sum.value, sum.slope, time);
    return {piece.open, std::min(piece.until, wrap)};
}

Time Inequality::steady_until(Time time, Knowledge knowledge) const noexcept {
    if (is_unknown(*this, knowledge)) return never;
    const Trend trend = trend_at(*this, time, knowledge.state);
    if (trend.slope == 0) return never;
    const std::optional<Probe> decided = probe_trend(*this, trend, time);
    return decided ? decided->until : time;
}

std::optional<Timetable> Inequality::as_timetable() const {
    if (!reads.empty()) return std::nullopt;
    if (sawteeth.empty()) return Timetable(probe_line(constant, slope, Time{}), Duration{0});
    if (sawteeth.size() > 1 || slope != 0) return std::nullopt;
    return Timetable(probe_line(constant, sawteeth[0].coefficient, Time{}), sawteeth[0].modulus);
}

}  // namespace sdd
