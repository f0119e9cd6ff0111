// The values of a condition's parts while it is parsed, and the operators on them. One parse owns them.
//
// A bracket may open a sum or a condition, and only what follows tells which. So the grammar takes either anywhere,
// which needs no backtracking, and each operator here checks what it was given.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "grammar/quantity.hpp"

namespace sdd::grammar {

/// A term whose coefficient is still a fraction.
struct Addend {
    Fraction factor = 1;
    Term term;
    Position start = nullptr;
    bool splits_nanosecond = false;  ///< Such as `0.8ns`, which may be a factor but not a time.
};

/// A sum, or else a condition.
struct Operand {
    Position start = nullptr;
    Position end = nullptr;
    std::vector<Addend> sum;
    std::array<Position, 5> units{};  ///< By Dimension: a constant of the sum that has such a unit.
    Expression condition;
    std::size_t comparisons = 0;  ///< In `condition`; zero for a sum.
};

/// Takes a number, a variable, `true` or `false`, if one is next.
std::optional<Operand> take_atom(Reader& reader);

// Each operator leaves its result in `left`.
void add(const Reader& reader, Operand& left, Operand& right);
void subtract(const Reader& reader, Operand& left, Operand& right);
void multiply(const Reader& reader, Operand& left, Operand& right);
void divide(const Reader& reader, Operand& left, Operand& right);
void take_modulo(const Reader& reader, Operand& left, Operand& right);
void compare(const Reader& reader, Operand& left, Relation relation, Operand& right);
void conjoin(const Reader& reader, Operand& left, Operand& right);
void disjoin(const Reader& reader, Operand& left, Operand& right);

void change_sign(const Reader& reader, Operand& operand);
void negate(const Reader& reader, Operand& operand);

/// Refuses a sum.
void require_condition(const Reader& reader, const Operand& operand);

}  // namespace sdd::grammar
