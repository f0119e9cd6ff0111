#include "policy/timescale.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace sdd {
namespace {

std::optional<Timescale> named_by(const Action& action) {
    if (const auto* schedule = std::get_if<ScheduleStatement>(&action)) return schedule->timescale;
    if (const auto* statement = std::get_if<TimescaleStatement>(&action)) return statement->timescale;
    return std::nullopt;
}

/// Whether it would mean other instants on a clock with another timescale.
bool needs_timescale(const Statement& statement) {
    if (statement.at && !statement.at->relative) return true;
    const Action& action = statement.action;
    if (const auto* schedule = std::get_if<ScheduleStatement>(&action)) {
        return schedule->at ? !schedule->at->relative : schedule->every.has_value();
    }
    if (const auto* queue = std::get_if<QueueStatement>(&action)) return queue->when && reads_clock(*queue->when);
    if (const auto* allow = std::get_if<AllowStatement>(&action)) return reads_clock(allow->condition);
    if (const auto* trigger = std::get_if<TriggerStatement>(&action)) return reads_clock(trigger->condition);
    return false;
}

}  // namespace

bool reads_clock(const Comparison& comparison) {
    bool periodic = false;
    std::int64_t instants = 0;  // A difference of instants is a duration, which no step of the clock changes.
    for (const int sign : {1, -1}) {
        for (const Term& term : sign > 0 ? comparison.left : comparison.right) {
            const Variable variable = term.variable;
            periodic |= variable == Variable::now_modulo;
            if (variable == Variable::now || variable == Variable::last_tx || variable == Variable::last_rx) {
                instants += sign * term.coefficient;
            }
        }
    }
    return periodic || instants != 0;
}

bool reads_clock(const Expression& expression) {
    return reads_clock(expression.comparison) ||
           std::ranges::any_of(expression.operands, [](const Expression& operand) { return reads_clock(operand); });
}

bool is_time_gated(const QueueSettings& queue) {
    return queue.scheduled ||
           std::ranges::any_of(queue.conditions, [](const Expression& condition) { return reads_clock(condition); });
}

void check_timescale(const Program& program, std::optional<Timescale> clock, std::optional<Timescale> stated) {
    const auto refuse = [&](const Statement& statement, std::string message) {
        throw InputError(program.source->diagnose(statement.place, std::move(message)));
    };
    std::optional<Timescale> named_before = stated;
    for (const Statement& statement : program.statements) {
        const std::optional<Timescale> named = named_by(statement.action);
        if (!named) continue;
        if (clock && named != clock) {
            refuse(statement, fmt::format("this is written for {}, but the clock counts {}, which is off by the leap "
                                          "seconds; convert its times, or choose another --clock",
                                          to_string(*named), to_string(*clock)));
        }
        if (named_before && named != named_before) {
            refuse(statement, fmt::format("this is written for {}, but the rest of the policy for {}",
                                          to_string(*named), to_string(*named_before)));
        }
        named_before = named;
        if (!std::holds_alternative<TimescaleStatement>(statement.action)) continue;
        if (statement.at) refuse(statement, "a policy's timescale cannot change at a time; remove the `at`");
        stated = named;
    }

    if (stated || clock != Timescale::tai) return;
    for (const Statement& statement : program.statements) {
        if (named_by(statement.action) || !needs_timescale(statement)) continue;
        refuse(statement,
               "this names no timescale, so it is taken for utc, but the clock counts tai; if it is written for tai, "
               "say so with `timescale tai` or `schedule tai`");
    }
}

}  // namespace sdd
