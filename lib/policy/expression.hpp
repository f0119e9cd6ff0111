// Conditions: boolean combinations of comparisons between linear sums. Plain values.
//
// An expression keeps no units and no spelling, so two are equal exactly when they print alike.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sdd/units.hpp>

#include "core/source.hpp"

namespace sdd {

/// A queue's name, and where it was typed.
struct Name {
    std::string text;
    Place place;
    bool operator==(const Name&) const = default;
};

enum class Variable : std::uint8_t {
    one,  ///< Makes the term a constant.
    now,
    now_modulo,
    packets,
    bytes,
    flows,
    sent_packets,
    sent_bytes,
    last_tx,
    last_rx,
    head_len,
    head_age,
    head_dscp,
    head_sport,
    head_dport,
};

constexpr bool reads_queue(Variable variable) {
    return variable >= Variable::packets;
}

constexpr bool reads_head(Variable variable) {
    return variable >= Variable::head_len;
}

/// `coefficient * variable`. Times count nanoseconds, and sizes bytes.
struct Term {
    std::int64_t coefficient = 1;
    Variable variable = Variable::one;
    Duration modulus{};         ///< Positive for `now_modulo`, else zero.
    std::optional<Name> queue;  ///< Whose variable it is, if not that of the queue with the condition.
    bool operator==(const Term&) const = default;
};

enum class Relation : std::uint8_t { less, less_equal, greater, greater_equal, equal, not_equal };

struct Comparison {
    std::vector<Term> left;
    Relation relation = Relation::equal;
    std::vector<Term> right;
    bool operator==(const Comparison&) const = default;
};

struct Expression {
    enum class Kind : std::uint8_t { always_true, always_false, comparison, negation, conjunction, disjunction };

    Kind kind = Kind::always_true;
    Comparison comparison;             ///< For Kind::comparison.
    std::vector<Expression> operands;  ///< One for a negation; two or more, none of the same kind, for the others.
    bool operator==(const Expression&) const = default;
};

/// Calls `visit` with every term of the expression.
template <typename Visit>
void for_each_term(const Expression& expression, const Visit& visit) {
    for (const Term& term : expression.comparison.left) visit(term);
    for (const Term& term : expression.comparison.right) visit(term);
    for (const Expression& operand : expression.operands) for_each_term(operand, visit);
}

}  // namespace sdd
