#include "planner/numeral.hpp"

#include <charconv>
#include <cmath>
#include <cstdint>

#include "grammar/reader.hpp"

namespace sdd::planner {
namespace {

using grammar::is_digit;

constexpr std::string_view curly_apostrophe = "\u2019";

/// The length of the mark that starts the text, if a digit follows it.
std::size_t mark_at(std::string_view text) {
    const bool plain = std::string_view{".,' _"}.find(text.front()) != std::string_view::npos;
    const std::size_t length = plain ? 1 : text.starts_with(curly_apostrophe) ? curly_apostrophe.size() : 0;
    return length < text.size() && is_digit(text[length]) ? length : 0;
}

std::size_t count_digits(std::string_view text) {
    return static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
}

std::string_view take(std::string_view& text, std::size_t length) {
    const std::string_view taken = text.substr(0, length);
    text.remove_prefix(length);
    return taken;
}

void skip_spaces(std::string_view& text) {
    while (text.starts_with(' ')) text.remove_prefix(1);
}

}  // namespace

std::optional<Numeral> Numeral::parse(std::string_view cell) {
    Numeral numeral;
    if (cell.starts_with('\'')) cell.remove_prefix(1);  // how a spreadsheet keeps a number as text
    // Accountants put negative numbers in brackets, or the sign last.
    if (cell.starts_with('(') && cell.ends_with(')')) {
        numeral.negative = true;
        cell = cell.substr(1, cell.size() - 2);
    } else if (cell.ends_with('-')) {
        numeral.negative = true;
        cell.remove_suffix(1);
    } else if (cell.starts_with('-') || cell.starts_with('+')) {
        numeral.negative = take(cell, 1) == "-";
        skip_spaces(cell);
    }

    std::size_t end = count_digits(cell);
    while (end < cell.size() && mark_at(cell.substr(end)) > 0) {
        end += mark_at(cell.substr(end));
        end += count_digits(cell.substr(end));
    }
    if (end == 0) return std::nullopt;
    numeral.digits = take(cell, end);
    if (cell == ".") cell = {};  // as Fortran and NumPy write a whole number

    if (cell.size() > 1 && grammar::to_lower(cell[0]) == 'e') {
        const std::size_t first = cell[1] == '+' || cell[1] == '-' ? 2 : 1;
        if (const std::size_t count = count_digits(cell.substr(first)); count > 0) {
            numeral.exponent = take(cell, first + count);
        }
    }
    skip_spaces(cell);
    numeral.unit = cell;
    if ((!cell.empty() && !parse_unit(cell)) || (!numeral.fits('.') && !numeral.fits(','))) return std::nullopt;
    return numeral;
}

bool Numeral::fits(char decimal_mark) const {
    const std::size_t mark = digits.find(decimal_mark);
    if (mark != std::string_view::npos && mark + 1 + count_digits(digits.substr(mark + 1)) < digits.size())
        return false;

    std::string_view whole = digits.substr(0, mark);
    const std::string_view first = take(whole, count_digits(whole));
    if (whole.empty()) return true;
    if (first.empty() || first.size() > 3 || first.front() == '0' || !exponent.empty()) return false;
    // The last group has three digits. In India the others have two.
    for (;;) {
        whole.remove_prefix(mark_at(whole));
        const std::size_t group = take(whole, count_digits(whole)).size();
        if (whole.empty()) return group == 3;
        if (group != 2 && group != 3) return false;
    }
}

long double Numeral::magnitude(char decimal_mark) const {
    // A long double holds any 64-bit integer exactly.
    long double value = 0;
    std::int64_t power = 0;
    bool in_fraction = false;
    for (const char c : digits) {
        in_fraction = in_fraction || c == decimal_mark;
        if (!is_digit(c)) continue;
        const bool significant = value < 1e30L;
        if (significant) value = value * 10 + (c - '0');
        power += int{!significant} - int{in_fraction};
    }
    if (!exponent.empty()) {
        const std::string_view number = exponent.substr(exponent.find_first_of("0123456789"));
        std::int32_t shift = INT32_MAX;  // stays so if there are too many digits
        std::from_chars(number.begin(), number.end(), shift);
        power += exponent[1] == '-' ? -shift : shift;
    }
    if (power == 0) return value;
    const long double factor = std::pow(10.0L, static_cast<long double>(std::min<std::int64_t>(std::abs(power), 999)));
    return power < 0 ? value / factor : value * factor;
}

}  // namespace sdd::planner
