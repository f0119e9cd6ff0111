// Conditions and schedules, read plainly for one instant at a time: what the solver is compared with.
#pragma once

#include <algorithm>
#include <map>

#include "policy/statement.hpp"
#include "tests/support/dice.hpp"

namespace sdd::test {

/// `read` gives the value of a term's queue variable.
template <typename Read>
bool holds(const Expression& expression, Time now, const Read& read) {
    const auto operand_holds = [&](const Expression& operand) { return holds(operand, now, read); };
    const auto sum = [&](const std::vector<Term>& terms) {
        __int128 total = 0;
        for (const Term& term : terms) {
            std::int64_t value = 1;
            if (term.variable == Variable::now) value = to_ns(now);
            if (term.variable == Variable::now_modulo) value = to_ns(now) % term.modulus.count();
            if (reads_queue(term.variable)) value = read(term);
            total += __int128{term.coefficient} * value;
        }
        return total;
    };
    switch (expression.kind) {
        case Expression::Kind::always_true:
            return true;
        case Expression::Kind::always_false:
            return false;
        case Expression::Kind::negation:
            return !operand_holds(expression.operands.front());
        case Expression::Kind::conjunction:
            return std::ranges::all_of(expression.operands, operand_holds);
        case Expression::Kind::disjunction:
            return std::ranges::any_of(expression.operands, operand_holds);
        case Expression::Kind::comparison:
            break;
    }
    const __int128 left = sum(expression.comparison.left);
    const __int128 right = sum(expression.comparison.right);
    const Relation relation = expression.comparison.relation;
    if (left == right) {
        return relation == Relation::equal || relation == Relation::less_equal || relation == Relation::greater_equal;
    }
    const bool wants_less = relation == Relation::less || relation == Relation::less_equal;
    return relation == Relation::not_equal || (relation != Relation::equal && wants_less == (left < right));
}

class PlainSchedules {
public:
    /// The statement runs at `now`, in a program loaded at `loaded`.
    void add(const ScheduleStatement& schedule, Time loaded, Time now) {
        const Time start = schedule.at ? schedule.at->resolve(loaded) : end_of_cycle(now);
        eras_[std::max(start, now)] = {schedule, schedule.at || !schedule.every ? start : Time{}};
    }

    void remove(const std::string& queue) {
        for (auto& [start, era] : eras_) {
            for (ScheduleStatement::Entry& entry : era.schedule.entries) {
                if (entry.queue && entry.queue->text == queue) entry.queue.reset();
            }
        }
    }

    /// Whether one slot of the queue covers all from `start` up to `end`.
    [[nodiscard]] bool fits(const std::string& queue, Time start, Time end) const {
        const auto next = eras_.upper_bound(start);
        if (next == eras_.begin() || (next != eras_.end() && next->first < end)) return false;
        const Era& era = std::prev(next)->second;
        Time from = era.cycle_start(start);
        for (const ScheduleStatement::Entry& entry : era.schedule.entries) {
            if (entry.queue && entry.queue->text == queue && from <= start && end <= from + entry.length) return true;
            from += entry.length;
        }
        return false;
    }

private:
    struct Era {
        ScheduleStatement schedule;
        Time origin;

        [[nodiscard]] Time cycle_start(Time now) const {
            return schedule.every ? now - (now - origin) % *schedule.every : origin;
        }
    };

    [[nodiscard]] Time end_of_cycle(Time now) const {
        const auto next = eras_.upper_bound(now);
        if (next == eras_.begin()) return now;
        const auto& [start, era] = *std::prev(next);
        Time end = era.cycle_start(now);
        if (era.schedule.every) return end == now && now > start ? now : end + *era.schedule.every;
        for (const ScheduleStatement::Entry& entry : era.schedule.entries) end += entry.length;
        return std::max(end, now);
    }

    std::map<Time, Era> eras_;
};

/// Every period that the generators below use divides this.
inline constexpr Duration common_period{480};

inline std::string random_relation(Dice& dice) {
    return dice.word({" < ", " <= ", " > ", " >= ", " < ", " >= ", " != "});
}

/// A comparison on time alone. What does not repeat changes within `span` after `origin`.
inline std::string random_time_comparison(Dice& dice, Time origin, Duration span) {
    const int period = dice.pick({60, 120, 160, 240, 480});
    const std::string phase = "now % " + std::to_string(period);
    const std::string since = "(now - " + std::to_string(to_ns(origin)) + ")";
    const std::string relation = dice.one_in(30) ? " == " : random_relation(dice);
    const std::string within = dice.number(0, period);
    switch (dice.below(9)) {
        case 0:
            return since + relation + dice.number(0, span.count());
        case 1:
            return phase + " + 2 * (now % 40)" + relation + within;
        case 2:
            return "4 * (" + phase + ")" + relation + since + " - " + within;
        case 3:
            return "(" + phase + " >= " + within + " and " + phase + " < " + within + " + " + dice.number(5, 90) + ")";
        default:
            return phase + relation + within;
    }
}

/// Joins what `comparison` returns with `and`, `or` and `not`.
template <typename Generate>
std::string random_condition(Dice& dice, int depth, const Generate& comparison) {
    if (depth == 0 || dice.one_in(2)) return comparison();
    const std::string left = random_condition(dice, depth - 1, comparison);
    if (dice.one_in(5)) return "not (" + left + ")";
    const std::string right = random_condition(dice, depth - 1, comparison);
    return "(" + left + dice.word({" and ", " or ", " or "}) + right + ")";
}

/// What follows `schedule [at TIME]`, for queues from q0 up.
inline std::string random_slots(Dice& dice, int queues) {
    const int period = dice.pick({120, 160, 240, 480});
    std::string text = dice.one_in(6) ? "" : " every " + std::to_string(period) + "ns";
    const int entries = 1 + dice.below(4);
    for (int entry = 0; entry < entries; ++entry) {
        text += dice.one_in(4) ? " gap " : " slot q" + dice.number(0, queues - 1) + " ";
        text += dice.number(dice.one_in(3) ? period / entries : 5, period / entries) + "ns";
    }
    return text;
}

}  // namespace sdd::test
