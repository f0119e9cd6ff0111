// The cells of a text file that a spreadsheet or a script saved, with their places. Immutable.
#pragma once

#include <string_view>
#include <vector>

#include "core/input.hpp"
#include "core/source.hpp"

namespace sdd::planner {

inline constexpr std::size_t most_sheet_bytes = 256 << 20;

/// Rows and columns count from 0 here, and from 1 in messages. A blank line is a row with no cells.
class Sheet {
public:
    /// Works out the encoding and the separator. Throws InputError.
    explicit Sheet(Input input);

    [[nodiscard]] const std::string& name() const { return source_.name; }
    [[nodiscard]] char separator() const { return separator_; }
    [[nodiscard]] std::size_t rows() const { return rows_.size(); }
    [[nodiscard]] std::size_t width(std::size_t row) const { return rows_[row].cells.size(); }
    /// Without the quotes and blanks around it. Empty beyond the row's end.
    [[nodiscard]] std::string_view at(std::size_t row, std::size_t column) const;

    /// The message gains the row and the column, as a spreadsheet counts them.
    [[nodiscard]] Diagnostic diagnose(std::size_t row, std::size_t column, const std::string& message) const;
    [[noreturn]] void fail(std::size_t row, std::size_t column, const std::string& message) const;

private:
    struct Span {
        std::uint32_t offset;
        std::uint32_t length;
    };

    struct Row {
        std::vector<Span> cells;
        std::uint32_t end = 0;
    };

    void read_row(std::size_t& at);
    Span read_cell(std::size_t& at) const;

    Source source_;
    char separator_ = ',';  ///< A space stands for any run of blanks.
    std::vector<Row> rows_;
};

/// In lower case, if it is ASCII.
std::string folded(std::string_view text);

/// In backquotes, and cut short enough for a message.
std::string cited(std::string_view text);

}  // namespace sdd::planner
