#include "planner/matrix.hpp"

#include <array>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "circuit/fabric.hpp"
#include "core/format.hpp"
#include "planner/layout.hpp"
#include "planner/numeral.hpp"
#include "planner/words.hpp"

namespace sdd::planner {
namespace {

class CellReader {
public:
    CellReader(const Sheet& sheet, const Reading& reading)
        : sheet_{sheet}, reading_{reading}, layout_{find_layout(sheet)} {}

    Matrix read() {
        const std::size_t hosts = layout_.rows.size();
        find_decimal_mark();
        if (reading_.cells != Cells::weights) find_units();
        units_.resize(hosts);
        std::vector<std::uint64_t> values;
        values.reserve(hosts * hosts);
        bool warned_of_diagonal = reading_.cells == Cells::weights;
        for (std::size_t source = 0; source < hosts; ++source) {
            for (std::size_t destination = 0; destination < hosts; ++destination) {
                here_ = {layout_.rows[source], layout_.columns[destination]};
                const bool diagonal = source == destination;
                const std::uint64_t value = diagonal && is_placeholder(text()) ? 0 : value_of(units_[destination]);
                values.push_back(diagonal ? 0 : value);
                if (diagonal && value > 0 && !std::exchange(warned_of_diagonal, true)) {
                    warn("what a host sends to itself crosses no switch, so the diagonal is left out");
                }
            }
        }
        return {sheet_.name(), static_cast<std::uint32_t>(hosts), layout_.names, std::move(values), warnings_};
    }

private:
    [[nodiscard]] std::string_view text() const { return sheet_.at(here_.row, here_.column); }
    [[noreturn]] void fail(const std::string& message) const { sheet_.fail(here_.row, here_.column, message); }
    void warn(const std::string& message) { warnings_.push_back(sheet_.diagnose(here_.row, here_.column, message)); }

    /// One cell that can be read in only one way settles it for all that could be read in both.
    void find_decimal_mark() {
        bool points = false;
        bool commas = false;
        for (const std::size_t row : layout_.rows) {
            for (const std::size_t column : layout_.columns) {
                const std::string_view cell = sheet_.at(row, column);
                if (cell.find_first_of(".,") == std::string_view::npos) continue;
                const auto numeral = Numeral::parse(cell);
                points = points || (numeral && !numeral->fits(','));
                commas = commas || (numeral && !numeral->fits('.'));
            }
        }
        if (points != commas) decimal_mark_ = points ? '.' : ',';
    }

    /// For bare numbers: the unit in the column's heading, or else in the corner or a title.
    void find_units() {
        std::optional<Unit> general;
        for (const Position title : layout_.titles) {
            here_ = title;
            const std::string_view word = unit_in_heading(text());
            if (word.empty()) continue;
            general = unit_of(word);
            // A title is free text, so say what was made of it.
            if (general->scale != 1 || general->kind != Unit::Kind::size) {
                warn(fmt::format("numbers without a unit are read as {}", word));
            }
            break;
        }
        units_.assign(layout_.columns.size(), general);
        for (std::size_t host = 0; host < layout_.headings.size(); ++host) {
            here_ = layout_.headings[host];
            const std::string_view word = unit_in_heading(text().substr(without_unit(text()).size()));
            if (!word.empty()) units_[host] = unit_of(word);
            if (!layout_.units_row) continue;
            here_ = {*layout_.units_row, layout_.columns[host]};
            if (!is_words(text())) continue;
            const std::string_view given = parse_unit(text()) ? text() : unit_in_heading(text());
            if (given.empty()) fail("expected a unit such as kB, but found " + cited(text()));
            units_[host] = unit_of(given);
        }
    }

    [[nodiscard]] Unit unit_of(std::string_view word) const {
        const Unit unit = *parse_unit(word);
        if (unit.kind == Unit::Kind::unclear) {
            fail(cited(word) + " may mean bits or bytes; write a unit such as kB, MB, Mbit or Mbps");
        }
        return unit;
    }

    char decimal_mark_of(const Numeral& numeral, bool scaled) {
        if (!numeral.has_marks() || !numeral.fits(',')) return '.';
        if (!numeral.fits('.')) return ',';
        if (decimal_mark_) return *decimal_mark_;
        // Where the comma is the decimal mark, it does not also separate cells.
        if (sheet_.separator() == ',' && scaled) return '.';
        const bool point = numeral.digits.find('.') != std::string_view::npos;
        if (scaled && point && sheet_.separator() != ';') return '.';
        if (scaled) {
            fail(fmt::format("in {} the {} may mark decimals or thousands; write fewer decimals, or no separator",
                             cited(text()), point ? "point" : "comma"));
        }
        // Nobody counts thousandths of a byte.
        if (point && !std::exchange(warned_of_point_, true)) warn("the point is taken to separate thousands");
        return point ? ',' : '.';
    }

    std::uint64_t value_of(std::optional<Unit> unit) {
        const bool weight = reading_.cells == Cells::weights;
        if (text().empty() || text() == "-") return weight ? 1 : 0;
        const auto numeral = Numeral::parse(text());
        if (!numeral) {
            const char* examples = reading_.cells == Cells::rates ? "2.5Gbps" : weight ? "3" : "625000 or 1.5MB";
            fail(fmt::format("expected a number such as {}, but found {}", examples, cited(text())));
        }
        if (!numeral->unit.empty()) unit = unit_of(numeral->unit);
        const long double number = numeral->magnitude(decimal_mark_of(*numeral, unit && unit->scale > 1));
        if (numeral->negative && number > 0) fail(cited(text()) + " is negative");
        if (weight && (unit || number != std::floor(number) || number > circuit::most_weight)) {
            fail(fmt::format("a weight is a whole number up to {}, not {}", circuit::most_weight, cited(text())));
        }
        const long double value = unit ? number * scale_of(*unit) : number;
        if (reading_.fastest && value > static_cast<long double>(reading_.fastest->bits_per_second)) {
            fail(fmt::format("{} is over {}, the most that a pair may offer on this link", cited(text()),
                             to_string(*reading_.fastest)));
        }
        if (value >= static_cast<long double>(UINT64_MAX)) return UINT64_MAX;
        return static_cast<std::uint64_t>(std::round(value));
    }

    [[nodiscard]] long double scale_of(const Unit& unit) const {
        if (unit.kind == Unit::Kind::multiple) return unit.scale;
        const std::chrono::duration<long double> period = reading_.period;
        const bool rate = unit.kind == Unit::Kind::rate;
        if (reading_.cells == Cells::bytes) return rate ? unit.scale * period.count() : unit.scale;
        if (!rate && reading_.period == Duration::zero()) fail("expected a rate, but found " + cited(text()));
        return 8 * (rate ? unit.scale : unit.scale / period.count());
    }

    const Sheet& sheet_;
    const Reading& reading_;
    const Layout layout_;
    Position here_;
    std::optional<char> decimal_mark_;
    std::vector<std::optional<Unit>> units_;  ///< Of each column.
    bool warned_of_point_ = false;
    std::vector<Diagnostic> warnings_;
};

}  // namespace

Matrix parse_matrix(Input input, const Reading& reading) {
    const Sheet sheet{std::move(input)};
    return CellReader{sheet, reading}.read();
}

Matrix read_matrix(const std::string& path, const Reading& reading) {
    constexpr std::array contents{"the demand", "the traffic", "the weights"};  // In the order of Cells.
    const char* what = contents[static_cast<std::size_t>(reading.cells)];
    return parse_matrix(read_input(path, what, most_sheet_bytes), reading);
}

}  // namespace sdd::planner
