// Finds the square matrix in a sheet, among its titles, headings, totals and notes. Pure.
#pragma once

#include <optional>

#include "planner/sheet.hpp"

namespace sdd::planner {

struct Position {
    std::size_t row = 0;
    std::size_t column = 0;
};

/// Host i sends what is in `rows[i]`, and receives what is in `columns[i]`.
struct Layout {
    std::vector<std::size_t> rows;
    std::vector<std::size_t> columns;
    std::vector<std::string> names;     ///< Empty if the sheet has no headings.
    std::vector<Position> headings;     ///< Of each column, if they have any.
    std::vector<Position> titles;       ///< Other text that may give the unit, the nearest first.
    std::optional<std::size_t> labels;  ///< The column that names the rows.
    std::optional<std::size_t> units_row;
    std::vector<std::size_t> others;  ///< Columns of totals and remarks.
};

/// Throws InputError if the matrix is not square, or its headings disagree.
Layout find_layout(const Sheet& sheet);

}  // namespace sdd::planner
