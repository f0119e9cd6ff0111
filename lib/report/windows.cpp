#include "report/windows.hpp"

#include <algorithm>

namespace sdd {
namespace {

bool reads_time_alone(const Expression& condition) {
    if (condition.kind != Expression::Kind::comparison) {
        return condition.kind == Expression::Kind::always_false ||
               std::ranges::any_of(condition.operands, reads_time_alone);
    }
    bool reads_state = false;
    for_each_term(condition, [&](const Term& term) { reads_state = reads_state || reads_queue(term.variable); });
    return !reads_state;
}

}  // namespace

bool has_time_gate(const QueueSettings& queue) {
    return queue.scheduled || (!queue.has_true && std::ranges::all_of(queue.conditions, reads_time_alone));
}

Changes Windows::load(const Program& program, Time start) {
    return forget_gates(policy_.replace(program, start));
}

Changes Windows::run_due() {
    return forget_gates(policy_.run_due());
}

Changes Windows::forget_gates(Changes changes) {
    gates_.resize(std::max<std::size_t>(gates_.size(), policy_.queues().end()));
    for (const QueueId queue : changes.queues) gates_[queue].reset();
    return changes;
}

bool Windows::gather(QueueId queue) {
    chain_.clear();
    for (QueueId id = queue; id != no_queue; id = policy_.queues()[id].parent) {
        if (policy_.queues()[id].stopped) return false;
        if (!gates_[id]) gates_[id] = std::make_unique<Gate>(policy_, id);
        if (!gates_[id]->always_open()) chain_.push_back({gates_[id].get()});
    }
    return true;
}

Windows::Rhythm Windows::rhythm(QueueId queue, Time time) {
    if (!gather(queue)) return {.gated = true};
    Rhythm rhythm;
    for (QueueId id = queue; id != no_queue; id = policy_.queues()[id].parent) {
        rhythm.gated |= has_time_gate(policy_.queues()[id]);
    }
    CommonPeriod common;
    for (const BoundGate& bound : chain_) {
        const auto [period, until] =
            bound.gate->slots() ? bound.gate->slots()->rhythm_at(time) : std::pair{Duration{}, never};
        common.add(period);
        bound.gate->formula().add_periods(common);
        rhythm.until = std::min({rhythm.until, until, bound.gate->formula().steady_until(time, bound.knowledge)});
    }
    rhythm.period = common.length;
    return rhythm;
}

std::optional<Window> Windows::first(QueueId queue, Time earliest, Time latest, Duration length) {
    if (!gather(queue)) return std::nullopt;
    if (chain_.empty()) return Window{earliest, never};

    while (earliest <= latest) {
        const Opening opening = first_opening(chain_, earliest, length);
        if (opening.kind == Opening::Kind::found) return opening.window;
        if (opening.kind != Opening::Kind::undecided) break;
        earliest = opening.window.from;
    }
    return std::nullopt;
}

/// Gates are solved only forwards, so this bisects for an instant from which the next window is the one wanted.
/// `floor` is tried first, since it is usually the end of the window before.
Time Windows::start_of(QueueId queue, Window inside, Time floor) {
    Time open_from = inside.from;
    for (Time probe = floor; floor < open_from; probe = floor + (open_from - floor) / 2) {
        const std::optional<Window> found = first(queue, probe, open_from, Duration{1});
        if (!found) break;
        if (found->until <= inside.from) {
            floor = std::max(found->until, probe + Duration{1});
        } else if (found->from > probe) {
            return found->from;
        } else {
            open_from = probe;
        }
    }
    return open_from;
}

}  // namespace sdd
