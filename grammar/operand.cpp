#include "grammar/operand.hpp"

#include <fmt/core.h>

#include "core/format.hpp"
#include "grammar/vocabulary.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

using Kind = Expression::Kind;

std::string text_of(const Operand& operand) {
    return excerpt(operand.start, operand.end);
}

/// Takes `head.` and the field after it, if they are next.
std::optional<Variable> take_head_variable(Reader& reader) {
    const Position start = reader.position();
    const std::string_view word = word_at(start);
    if (!equal_ignoring_case(word, "head") || !is_member_dot(word.end())) return std::nullopt;
    reader.seek(word.end() + 1);
    const auto variable = take_one_of(reader, head_variables);
    if (!variable) reader.seek(start);
    return variable;
}

std::optional<Term> take_variable(Reader& reader) {
    Term term;
    auto variable = take_head_variable(reader);
    const std::string_view word = word_at(reader.position());
    if (!variable && (*reader.position() == '"' || (!word.empty() && is_member_dot(word.end())))) {
        term.queue = read_owner(reader);
        variable = take_one_of(reader, queue_variables);
        if (!variable) variable = take_head_variable(reader);
        if (!variable) reader.fail_expected("a queue's variable such as bytes, last_tx or head.len");
    }
    if (!variable && !is_letter(*reader.position())) return std::nullopt;
    if (!variable) variable = take_one_of(reader, clock_variables);
    if (!variable) variable = take_one_of(reader, queue_variables);
    if (!variable) return std::nullopt;
    reader.take_symbol("()");
    term.variable = *variable;
    return term;
}

void require_sum(const Reader& reader, const Operand& operand) {
    if (operand.sum.empty()) {
        reader.fail(operand.start,
                    fmt::format("expected a number or a variable, but `{}` is a condition", text_of(operand)));
    }
}

/// The value of a sum that has no variable.
std::optional<Fraction> constant_of(const Operand& operand) {
    Fraction total;
    for (const Addend& addend : operand.sum) {
        if (addend.term.variable != Variable::one) return std::nullopt;
        total = total + addend.factor;
    }
    return total;
}

void scale(Operand& operand, const Fraction& factor) {
    for (Addend& addend : operand.sum) {
        addend.factor = addend.factor * factor;
        addend.splits_nanosecond = false;
    }
}

/// Checks that both are sums, and extends `left` over the text and the units of `right`.
void join_sums(const Reader& reader, Operand& left, const Operand& right) {
    require_sum(reader, left);
    require_sum(reader, right);
    left.end = right.end;
    for (std::size_t i = 0; i < left.units.size(); ++i) {
        if (left.units[i] == nullptr) left.units[i] = right.units[i];
    }
}

void limit_terms(const Reader& reader, const Operand& left, const Operand& right) {
    if (left.sum.size() + right.sum.size() > limits::terms) {
        reader.fail(right.start, fmt::format("a comparison may have at most {} terms", limits::terms));
    }
}

/// Refuses the likes of `bytes > 5ms`. `left` has the units of both sides.
void check_units(const Reader& reader, const Operand& left, const Operand& right) {
    for (const Dimension dimension : {Dimension::time, Dimension::size, Dimension::rate, Dimension::packets}) {
        const Position constant = left.units[static_cast<std::size_t>(dimension)];
        const auto fits = [&](const Addend& addend) { return dimension_of(addend.term.variable) == dimension; };
        if (constant != nullptr && std::ranges::none_of(left.sum, fits) && std::ranges::none_of(right.sum, fits)) {
            reader.fail(constant,
                        fmt::format("this is {}, but no variable of `{}` is", describe(dimension), text_of(left)));
        }
    }
}

/// The least multiple of `multiplier` that makes every factor of the sum whole.
Fraction clear_denominators(const Operand& operand, Fraction multiplier) {
    for (const Addend& addend : operand.sum) {
        const Fraction scaled = addend.factor * multiplier;
        if (!scaled.overflowed()) multiplier = multiplier * scaled.denominator();
    }
    return multiplier;
}

std::vector<Term> to_terms(const Reader& reader, Operand& operand, const Fraction& multiplier) {
    std::vector<Term> terms;
    terms.reserve(operand.sum.size());
    for (Addend& addend : operand.sum) {
        if (addend.splits_nanosecond) reader.fail(addend.start, "this time is not a whole number of nanoseconds");
        const bool constant = addend.term.variable == Variable::one;
        const std::int64_t most = constant ? INT64_MAX : limits::coefficient;
        const auto coefficient = (addend.factor * multiplier).within(most);
        if (!coefficient) {
            reader.fail(addend.start, fmt::format("this {} is above {}{}", constant ? "constant" : "variable's factor",
                                                  most, multiplier == 1 ? "" : " once fractions are multiplied out"));
        }
        addend.term.coefficient = *coefficient;
        terms.push_back(std::move(addend.term));
    }
    return terms;
}

/// Makes the expression the only operand of a new one.
void wrap(Expression& expression, Kind kind) {
    Expression outer{.kind = kind};
    outer.operands.reserve(kind == Kind::negation ? 1 : 2);
    outer.operands.push_back(std::move(expression));
    expression = std::move(outer);
}

void join_conditions(const Reader& reader, Operand& left, Kind kind, Operand& right) {
    require_condition(reader, left);
    require_condition(reader, right);
    left.end = right.end;
    left.comparisons += right.comparisons;
    if (left.comparisons > limits::comparisons) {
        reader.fail(right.start, fmt::format("a condition may have at most {} comparisons", limits::comparisons));
    }
    if (left.condition.kind != kind) wrap(left.condition, kind);
    if (right.condition.kind == kind) {
        std::ranges::move(right.condition.operands, std::back_inserter(left.condition.operands));
    } else {
        left.condition.operands.push_back(std::move(right.condition));
    }
}

}  // namespace

std::optional<Operand> take_atom(Reader& reader) {
    Operand atom{.start = reader.position()};
    // Variables go first, since `3.bytes` starts like a number.
    if (auto term = take_variable(reader)) {
        atom.sum.push_back({.term = *std::move(term), .start = atom.start});
    } else if (const auto quantity = take_quantity(reader)) {
        const bool split = quantity->dimension == Dimension::time && !quantity->value.is_whole();
        atom.sum.push_back({.factor = quantity->value, .start = atom.start, .splits_nanosecond = split});
        atom.units[static_cast<std::size_t>(quantity->dimension)] = atom.start;
    } else if (const bool truth = reader.take_keyword("true"); truth || reader.take_keyword("false")) {
        atom.condition.kind = truth ? Kind::always_true : Kind::always_false;
        atom.comparisons = 1;
    } else {
        return std::nullopt;
    }
    atom.end = reader.position();
    return atom;
}

void add(const Reader& reader, Operand& left, Operand& right) {
    join_sums(reader, left, right);
    limit_terms(reader, left, right);
    std::ranges::move(right.sum, std::back_inserter(left.sum));
}

void subtract(const Reader& reader, Operand& left, Operand& right) {
    change_sign(reader, right);
    add(reader, left, right);
}

void multiply(const Reader& reader, Operand& left, Operand& right) {
    join_sums(reader, left, right);
    auto factor = constant_of(right);
    if (!factor) {
        factor = constant_of(left);
        if (!factor) reader.fail(left.start, text_of(left) + " is not linear; one side of * must be a constant");
        left.sum = std::move(right.sum);
    }
    scale(left, *factor);
}

void divide(const Reader& reader, Operand& left, Operand& right) {
    join_sums(reader, left, right);
    const auto divisor = constant_of(right);
    if (!divisor) reader.fail(left.start, text_of(left) + " is not linear; only a constant can divide");
    if (*divisor == 0) reader.fail(right.start, "this divides by zero");
    scale(left, divisor->inverse());
}

void take_modulo(const Reader& reader, Operand& left, Operand& right) {
    require_sum(reader, right);
    if (left.sum.size() != 1 || left.sum.front().term.variable != Variable::now || left.sum.front().factor != 1) {
        reader.fail(left.start, fmt::format("only `now` can come before %, not `{}`", text_of(left)));
    }
    const auto constant = constant_of(right);
    const auto has_unit = [&](Dimension dimension) { return right.units[static_cast<std::size_t>(dimension)]; };
    if (!constant || has_unit(Dimension::size) || has_unit(Dimension::rate) || has_unit(Dimension::packets)) {
        reader.fail(right.start, fmt::format("expected a period such as 1500us, not `{}`", text_of(right)));
    }
    const auto period = constant->within(limits::period.count());
    if (!period || *period <= 0) {
        reader.fail(right.start, fmt::format("period {} must be a whole number of nanoseconds from 1ns to {}",
                                             text_of(right), to_string(limits::period)));
    }
    left.sum.front().term = {.variable = Variable::now_modulo, .modulus = Duration{*period}};
    left.end = right.end;
}

void compare(const Reader& reader, Operand& left, Relation relation, Operand& right) {
    join_sums(reader, left, right);
    limit_terms(reader, left, right);
    check_units(reader, left, right);
    const Fraction multiplier = clear_denominators(right, clear_denominators(left, 1));
    left.condition.kind = Kind::comparison;
    left.condition.comparison.left = to_terms(reader, left, multiplier);
    left.condition.comparison.relation = relation;
    left.condition.comparison.right = to_terms(reader, right, multiplier);
    left.comparisons = 1;
    left.sum.clear();
}

void conjoin(const Reader& reader, Operand& left, Operand& right) {
    join_conditions(reader, left, Kind::conjunction, right);
}

void disjoin(const Reader& reader, Operand& left, Operand& right) {
    join_conditions(reader, left, Kind::disjunction, right);
}

void change_sign(const Reader& reader, Operand& operand) {
    require_sum(reader, operand);
    for (Addend& addend : operand.sum) addend.factor = addend.factor * -1;
}

void negate(const Reader& reader, Operand& operand) {
    require_condition(reader, operand);
    wrap(operand.condition, Kind::negation);
}

void require_condition(const Reader& reader, const Operand& operand) {
    if (!operand.sum.empty()) {
        reader.fail(operand.end, fmt::format("expected <, <=, >, >=, == or != after `{}`", text_of(operand)));
    }
}

}  // namespace sdd::grammar
