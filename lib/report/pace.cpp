#include "report/pace.hpp"

#include <algorithm>

namespace sdd {
namespace {

Duration gap_of(const Comparison& comparison, const std::string& queue) {
    const Relation relation = comparison.relation;
    if (relation == Relation::equal || relation == Relation::not_equal) return {};

    // Gathers the terms as `now * a + last_tx * b + constant > 0`, or `>= 0`.
    __int128 now = 0;
    __int128 last_tx = 0;
    __int128 constant = 0;
    const int left_sign = relation == Relation::greater || relation == Relation::greater_equal ? 1 : -1;
    for (const auto& [terms, sign] : {std::pair{&comparison.left, left_sign}, {&comparison.right, -left_sign}}) {
        for (const Term& term : *terms) {
            const __int128 amount = __int128{term.coefficient} * sign;
            if (term.variable == Variable::one) {
                constant += amount;
            } else if (term.variable == Variable::now) {
                now += amount;
            } else if (term.variable == Variable::last_tx && (!term.queue || term.queue->text == queue)) {
                last_tx += amount;
            } else {
                return {};
            }
        }
    }
    if (now <= 0 || last_tx != -now || constant >= 0) return {};
    const bool strict = relation == Relation::greater || relation == Relation::less;
    const __int128 least = (-constant - (strict ? 0 : 1)) / now + 1;
    return Duration{static_cast<std::int64_t>(std::min<__int128>(least, INT64_MAX))};
}

Duration gap_of(const Expression& condition, const std::string& queue) {
    if (condition.kind == Expression::Kind::comparison) return gap_of(condition.comparison, queue);
    Duration longest{};
    if (condition.kind == Expression::Kind::conjunction) {
        for (const Expression& operand : condition.operands) longest = std::max(longest, gap_of(operand, queue));
    }
    return longest;
}

}  // namespace

Pace pace_of(const QueueSettings& queue) {
    const bool one_condition = !queue.has_true && queue.conditions.size() == 1;
    return {queue.rate, queue.burst, one_condition ? gap_of(queue.conditions.front(), queue.name) : Duration{}};
}

}  // namespace sdd
