// Headings are found first, and then say how many hosts there are. Without any, the hosts are counted from the cells,
// where an empty row may be a host that sends nothing or only a gap. A number is never dropped unless it is a heading
// or a total, or stands above the headings.
#include "planner/layout.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "planner/square.hpp"
#include "planner/words.hpp"

namespace sdd::planner {
namespace {

class Finder {
public:
    explicit Finder(const Sheet& sheet) : sheet_{sheet} {
        for (std::size_t row = 0; row < sheet.rows(); ++row) {
            if (sheet.width(row) > 0) lines_.push_back(describe(row));
        }
    }

    Layout find() {
        if (std::ranges::all_of(lines_, &Line::empty) && lines_.size() < 2) {
            throw InputError{{.file = sheet_.name(), .line = 1, .column = 1, .message = "there is no matrix here"}};
        }
        if (!find_both_headings()) find_some_headings();
        if (labels_) take_labelled_rows();
        if (header_) take_headed_columns();
        if (!labels_) take_bare_rows();
        if (!header_) take_bare_columns();
        if (!header_ && !labels_) drop_numbering();
        if (layout_.rows.empty() || layout_.columns.empty()) {
            sheet_.fail(lines_.back().row, 0, "no matrix follows the headings");
        }
        layout_.labels = labels_;
        find_titles();
        return std::move(layout_);
    }

private:
    /// A row that is not blank.
    struct Line {
        std::size_t row = 0;
        std::size_t first = 0;  ///< Its first cell with anything in it.
        std::size_t end = 0;    ///< After its last such cell.
        bool numbers = false;
        [[nodiscard]] bool empty() const { return end == 0; }
    };

    [[nodiscard]] Line describe(std::size_t row) const {
        Line line{row};
        for (std::size_t column = 0; column < sheet_.width(row); ++column) {
            const std::string_view cell = sheet_.at(row, column);
            if (cell.empty()) continue;
            if (line.empty()) line.first = column;
            line.end = column + 1;
            line.numbers = line.numbers || is_number(cell);
        }
        // A comment, as scripts write them. But "#" may head the labels, and "#N/A" is a cell at fault.
        const std::string_view start = sheet_.at(row, 0);
        if (start.starts_with("# ") || (start == "#" && sheet_.separator() == ' ')) line.numbers = false;
        return line;
    }

    [[nodiscard]] std::span<const Line> from(std::size_t line) const { return std::span{lines_}.subspan(line); }

    /// The cells from a column on, less the empty ones and totals.
    [[nodiscard]] Texts across(const Line& line, std::size_t column) const {
        Texts texts;
        for (; column < line.end; ++column) add_heading(texts, sheet_.at(line.row, column));
        return texts;
    }

    [[nodiscard]] Texts down(std::size_t line, std::size_t column) const {
        Texts texts;
        for (const Line& below : from(line)) add_heading(texts, sheet_.at(below.row, column));
        return texts;
    }

    static void add_heading(Texts& texts, std::string_view cell) {
        if (!cell.empty() && !is_total(cell)) texts.push_back(cell);
    }

    [[nodiscard]] std::size_t next_filled(std::size_t line) const {
        while (line < lines_.size() && lines_[line].empty()) ++line;
        return line;
    }

    /// The surest sign: a row whose cells come again down the side.
    bool find_both_headings() {
        constexpr std::size_t most_titles = 64;
        for (std::size_t line = next_filled(0); line < most_titles; line = next_filled(line + 1)) {
            std::size_t below = next_filled(line + 1);
            if (below + 1 < lines_.size() && !lines_[below].numbers && lines_[below].first > lines_[below + 1].first) {
                ++below;  // a row of units
            }
            if (below >= lines_.size()) break;
            const std::size_t side = lines_[below].first;
            for (const std::size_t shift : {0, 1}) {  // R writes no cell for the corner
                const Texts names = across(lines_[line], side + 1 - shift);
                Texts labels = down(below, side);
                if (names.empty() || labels.size() < names.size()) continue;
                labels.resize(names.size());
                const std::string_view corner = shift == 0 ? sheet_.at(lines_[line].row, side) : "";
                const bool named_corner = is_words(corner) && !is_placeholder(corner) && names.size() > 1;
                const bool like_headings = named_corner ||
                                           (std::ranges::all_of(names, is_words) && names.size() > shift) ||
                                           (corner.empty() && shift == 0 && counts_up(names));
                if (!like_headings || !name_the_same(names, labels)) continue;
                header_ = line;
                labels_ = side;
                shift_ = shift;
                body_ = line + 1;
                return true;
            }
        }
        return false;
    }

    /// Headings on one side only, on both but different, or none.
    void find_some_headings() {
        const auto has_figures = [&](const Line& line) {
            return line.numbers || sheet_.at(line.row, line.first) == "-";
        };
        std::size_t data = std::ranges::find_if(lines_, has_figures) - lines_.begin();
        if (data == lines_.size()) {
            if (lines_[0].end > 1 && !is_placeholder(sheet_.at(lines_[0].row, 0))) find_header(1, 0, lines_[0].end);
            return;
        }
        // A setting above the matrix, such as "Period,1500".
        const auto is_setting = [&](const Line& line) {
            return line.empty() || (line.end <= line.first + 2 && is_words(sheet_.at(line.row, line.first)));
        };
        const std::size_t after = std::ranges::find_if_not(from(data), is_setting) - from(0).begin();
        if (after < lines_.size() && lines_[after].end > 2 && !is_words(sheet_.at(lines_[after].row, 0))) {
            data = std::ranges::find_if(from(after), has_figures) - from(0).begin();
            if (data == lines_.size()) return;
        }

        std::size_t side = SIZE_MAX;
        std::size_t end = 0;
        for (const Line& line : from(data)) {
            if (!line.numbers) continue;
            side = std::min(side, line.first);
            end = std::max(end, line.end);
        }
        body_ = data;
        if (end == 0) return;
        const auto labelled = [&](const Line& line) { return !line.numbers || is_words(sheet_.at(line.row, side)); };
        const bool counted = counts_up(across(lines_[data], side + 1)) && !is_number(sheet_.at(lines_[data].row, side));
        if (counted && data + 2 < lines_.size() && std::ranges::all_of(from(data + 1), labelled) &&
            down(data + 1, side).size() >= across(lines_[data], side + 1).size()) {
            header_ = data;
            body_ = ++data;
        }
        if (std::ranges::all_of(from(data), labelled) && end > side + 1) labels_ = side;
        if (!header_) find_header(data, side, end);
    }

    /// The nearest row of several words above the figures, unless it is too short to be more than a title.
    void find_header(std::size_t data, std::size_t side, std::size_t end) {
        for (std::size_t line = data; line-- > 0;) {
            const Line& above = lines_[line];
            if (above.end < above.first + 2) continue;
            const bool comment = sheet_.at(above.row, 0).starts_with('#');
            const bool prose = sheet_.separator() == ' ' && (comment || above.end > end);
            if (above.numbers || prose || above.end + 1 < end || (above.end < end && above.end < 3)) break;
            header_ = line;
            body_ = line + 1;
            const Texts first_cells = down(body_, side);
            const bool one_more_column = across(above, side).size() == first_cells.size() + 1;
            if ((above.first > side || one_more_column) && counts_up(first_cells)) labels_ = side;
            return;
        }
        // Labelled hosts that send nothing have no figures, and empty rows may be hosts.
        const std::size_t hosts = end - side - 1;
        while (labels_ && body_ > 0 && down(body_, side).size() < hosts && lines_[body_ - 1].end == side + 1) --body_;
        while (!labels_ && body_ > 0 && lines_[body_ - 1].empty()) --body_;
    }

    void take_labelled_rows() {
        const std::size_t hosts = header_ ? across(lines_[*header_], *labels_ + 1 - shift_).size() : 0;
        std::size_t last = lines_.size();
        while (last > body_ && !lines_[last - 1].numbers) --last;
        std::size_t wide = 0;
        for (std::size_t line = body_; line < lines_.size(); ++line) {
            const Line& here = lines_[line];
            const std::string_view label = sheet_.at(here.row, *labels_);
            if (here.empty() || is_total(label)) continue;
            if (line >= last && layout_.rows.size() >= (header_ ? hosts : wide)) break;  // notes follow
            if (label.empty() && header_ && line == body_ && !here.numbers) {
                layout_.units_row = here.row;
                continue;
            }
            if (label.empty()) sheet_.fail(here.row, *labels_, "this row names no host");
            if (here.first < *labels_) sheet_.fail(here.row, here.first, "this cell is outside the matrix");
            layout_.rows.push_back(here.row);
            wide = std::max(wide, sheet_.width(here.row) - *labels_ - 1);
        }
    }

    /// A column after the last host's, with no number in it.
    [[nodiscard]] bool holds_remarks(std::size_t column) const {
        return labels_ && !layout_.rows.empty() && layout_.columns.size() == layout_.rows.size() &&
               std::ranges::none_of(layout_.rows, [&](auto row) { return is_number(sheet_.at(row, column)); }) &&
               std::ranges::any_of(layout_.rows, [&](auto row) { return is_words(sheet_.at(row, column)); });
    }

    void take_headed_columns() {
        const Line& header = lines_[*header_];
        for (std::size_t column = labels_ ? *labels_ + 1 - shift_ : header.first; column < header.end; ++column) {
            const std::string_view heading = sheet_.at(header.row, column);
            if (heading.empty()) continue;
            if (is_total(heading) || holds_remarks(column + shift_)) {
                layout_.others.push_back(column + shift_);
                continue;
            }
            layout_.columns.push_back(column + shift_);
            layout_.headings.push_back({header.row, column});
        }
    }

    void take_bare_rows() {
        std::vector<Line> body{lines_.begin() + static_cast<std::ptrdiff_t>(body_), lines_.end()};
        const auto is_note = [&](const Line& line) {
            const std::string_view cell = sheet_.at(line.row, line.first);
            const bool one_text = line.end == line.first + 1 || line.end < sheet_.width(body.front().row);
            return is_total(cell) || cell.starts_with("# ") || cell == "#" ||
                   (!line.numbers && one_text && is_words(cell) && !is_placeholder(cell) && line.row > last_figures());
        };
        body.erase(std::remove_if(body.begin() + (body.empty() ? 0 : 1), body.end(), is_note), body.end());

        std::size_t end = 0;
        std::size_t widest = 0;
        std::size_t filled = 0;
        std::size_t up_to_last = 0;
        margin_ = SIZE_MAX;
        for (std::size_t line = 0; line < body.size(); ++line) {
            widest = std::max(widest, sheet_.width(body[line].row));
            if (body[line].empty()) continue;
            margin_ = std::min(margin_, body[line].first);
            end = std::max(end, body[line].end);
            up_to_last = line + 1;
            ++filled;
        }
        const std::size_t hosts = header_ ? layout_.columns.size() : body.size() == widest ? widest : end;
        const bool inset = !header_ && body.size() < hosts && filled + margin_ == end;
        if (!inset) margin_ = 0;
        if (body.size() > hosts && filled < hosts && up_to_last <= hosts) {
            body.resize(hosts);
        } else if (body.size() > hosts && filled < hosts && next_filled(body_) - body_ >= up_to_last - hosts) {
            body = {body.begin() + static_cast<std::ptrdiff_t>(up_to_last - hosts),
                    body.begin() + static_cast<std::ptrdiff_t>(up_to_last)};
        } else if (body.size() > hosts || inset) {
            std::erase_if(body, [](const Line& line) { return line.empty(); });
        }
        for (const Line& line : body) layout_.rows.push_back(line.row);
    }

    [[nodiscard]] std::size_t last_figures() const {
        const auto last = std::find_if(lines_.rbegin(), lines_.rend(), [](const Line& line) { return line.numbers; });
        return last == lines_.rend() ? 0 : last->row;
    }

    /// As many as the first row has. Empty cells at its end count only as far as there are rows.
    void take_bare_columns() {
        if (layout_.rows.empty()) return;
        const std::size_t first = labels_ ? *labels_ + 1 : margin_;
        const std::size_t square = first + layout_.rows.size();
        const Line top = describe(layout_.rows.front());
        const bool others_are_square =
            std::ranges::any_of(layout_.rows, [&](auto row) { return describe(row).end == square; });
        const std::size_t end = others_are_square ? square : std::max(top.end, std::min(sheet_.width(top.row), square));
        layout_.columns.resize(std::max(end, first) - first);
        std::iota(layout_.columns.begin(), layout_.columns.end(), first);
    }

    /// One row or column too many is the hosts' numbers if it counts up, and an empty diagonal remains without it.
    void drop_numbering() {
        std::vector<std::size_t> rows = layout_.rows;
        std::vector<std::size_t> columns = layout_.columns;
        Texts numbers;
        if (rows.size() == columns.size() + 1) {
            for (const std::size_t column : columns) numbers.push_back(sheet_.at(rows.front(), column));
            rows.erase(rows.begin());
        } else if (columns.size() == rows.size() + 1) {
            for (const std::size_t row : rows) numbers.push_back(sheet_.at(row, columns.front()));
            columns.erase(columns.begin());
        }
        if (numbers.size() < 3 || !counts_up(numbers)) return;
        for (std::size_t host = 0; host < rows.size(); ++host) {
            if (sheet_.at(rows[host], columns[host]).find_first_of("123456789") != std::string_view::npos) return;
        }
        if (columns != layout_.columns) labels_ = layout_.columns.front();
        layout_.rows = std::move(rows);
        layout_.columns = std::move(columns);
    }

    void find_titles() {
        if (header_ && labels_ && shift_ == 0) layout_.titles.push_back({lines_[*header_].row, *labels_});
        for (std::size_t line = header_.value_or(body_); line-- > 0;) {
            for (std::size_t column = lines_[line].first; column < lines_[line].end; ++column) {
                const std::size_t row = lines_[line].row;
                // The unit in "Link,10,Gb/s" is that of the number before it.
                if (column == 0 || !is_number(sheet_.at(row, column - 1))) layout_.titles.push_back({row, column});
            }
        }
    }

    const Sheet& sheet_;
    std::vector<Line> lines_;
    std::optional<std::size_t> header_;  ///< A line.
    std::optional<std::size_t> labels_;  ///< A column.
    std::size_t shift_ = 0;              ///< How far the headings stand to the left of their columns.
    std::size_t body_ = 0;               ///< The first line that may be a host's.
    std::size_t margin_ = 0;             ///< Empty columns to the left of a matrix with no headings.
    Layout layout_;
};

}  // namespace

Layout find_layout(const Sheet& sheet) {
    Layout layout = Finder{sheet}.find();
    check_square(sheet, layout);
    name_hosts(sheet, layout);
    return layout;
}

}  // namespace sdd::planner
