// A number in a cell, as any country's spreadsheets write it. A plain value, which points into the cell.
#pragma once

#include <optional>
#include <string_view>

#include "planner/unit.hpp"

namespace sdd::planner {

struct Numeral {
    /// Nothing unless the whole cell is a number, with or without a unit.
    static std::optional<Numeral> parse(std::string_view cell);

    /// Whether its digits make sense if `decimal_mark`, a point or a comma, starts the fraction and the other groups
    /// thousands. Both fit "1,500" and "12"; only one fits "1,5" or "1.500.000".
    [[nodiscard]] bool fits(char decimal_mark) const;
    /// Whether the mark makes a difference.
    [[nodiscard]] bool has_marks() const { return digits.find_first_of(".,") != std::string_view::npos; }
    /// Without its sign and unit. `decimal_mark` fits.
    [[nodiscard]] long double magnitude(char decimal_mark) const;

    bool negative = false;
    std::string_view digits;    ///< With whatever stands between them.
    std::string_view exponent;  ///< With its `e`.
    std::string_view unit;
};

}  // namespace sdd::planner
