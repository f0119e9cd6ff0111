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
    for (const QueueId queue : changes.queues) gates_[queue] = {};
    return changes;
}

const Gate& Windows::gate_of(QueueId queue, Gate::Part part) {
    std::unique_ptr<Gate>& gate = gates_[queue][static_cast<std::size_t>(part)];
    if (!gate) gate = std::make_unique<Gate>(policy_, queue, TimeGates::keep, part);
    return *gate;
}

bool Windows::gather(QueueId queue, Gate::Part of_hybrids) {
    chain_.clear();
    for (QueueId id = queue; id != no_queue; id = policy_.queues()[id].parent) {
        if (policy_.queues()[id].stopped) return false;
        const Gate& gate = gate_of(id, policy_.queues()[id].is_hybrid() ? of_hybrids : Gate::Part::whole);
        if (!gate.always_open()) chain_.push_back({&gate});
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
    return gather(queue) ? first_in_chain(earliest, latest, length) : std::nullopt;
}

bool Windows::is_open_outside(QueueId queue, Time earliest, Time latest, Duration length) {
    if (!gather(queue, Gate::Part::conditions)) return false;
    const std::optional<Window> window = first_in_chain(earliest, latest, length);
    return window && window->from <= latest;
}

bool Windows::fits_own_slot(QueueId queue, Time time, Duration length) {
    chain_.assign({{&gate_of(queue, Gate::Part::slots)}});
    const std::optional<Window> window = first_in_chain(time, time, length);
    return window && window->from == time;
}

std::optional<Window> Windows::first_in_chain(Time earliest, Time latest, Duration length) {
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
