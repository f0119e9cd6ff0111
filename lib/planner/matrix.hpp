// Reads a square matrix, with a row for each source, from a file as a spreadsheet saved it. Any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sdd/error.hpp>

#include "core/input.hpp"

namespace sdd::planner {

enum class Cells : std::uint8_t {
    bytes,    ///< In a period.
    rates,    ///< In bits per second.
    weights,  ///< Whole numbers. An empty cell is 1.
};

struct Reading {
    Cells cells = Cells::bytes;
    Duration period{};            ///< Converts a cell that gives a rate where bytes are meant, or the reverse.
    std::optional<Rate> fastest;  ///< Of rates. A cell beyond it is refused.
};

struct Matrix {
    std::string file;
    std::uint32_t hosts = 0;
    std::vector<std::string> names;     ///< From the headings, or else none.
    std::vector<std::uint64_t> values;  ///< Row by row. The diagonal is zero, and what is too large is the largest.
    std::vector<Diagnostic> warnings;

    [[nodiscard]] std::uint64_t at(std::size_t source, std::size_t destination) const {
        return values[source * hosts + destination];
    }
};

// Both throw InputError, which names the row and the column.
Matrix parse_matrix(Input input, const Reading& reading);
/// "-" is standard input.
Matrix read_matrix(const std::string& path, const Reading& reading);

}  // namespace sdd::planner
