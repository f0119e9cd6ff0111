#include "planner/words.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <set>

#include "planner/numeral.hpp"
#include "planner/sheet.hpp"

namespace sdd::planner {

bool is_number(std::string_view cell) {
    return Numeral::parse(cell).has_value();
}

bool is_words(std::string_view cell) {
    return !cell.empty() && cell != "-" && !is_number(cell);
}

bool is_total(std::string_view cell) {
    constexpr std::array<std::string_view, 13> words{"total",  "totals", "sum",  "sums",  "summe",  "gesamt", "somme",
                                                     "totale", "totaal", "suma", "summa", "\u03A3", "\u2211"};
    const std::string text = folded(without_unit(cell));
    const std::string_view first = std::string_view{text}.substr(0, text.find_first_of(" :"));
    return std::ranges::find(words, first) != words.end() || text.ends_with(" total") || text.ends_with(" sum");
}

bool counts_up(const Texts& cells) {
    std::uint32_t first = 0;
    if (cells.size() < 2) return false;
    std::from_chars(cells[0].begin(), cells[0].end(), first);
    return std::ranges::all_of(cells, [&](std::string_view cell) { return cell == std::to_string(first++); });
}

std::string key_of(std::string_view heading) {
    return folded(without_unit(heading));
}

bool is_placeholder(std::string_view cell) {
    constexpr std::array<std::string_view, 11> words{"x",    "*",    "n/a",  "#n/a", "na", "nan",
                                                     "null", "none", "self", "--",   "\\"};
    return std::ranges::find(words, folded(cell.substr(0, 8))) != words.end();
}

bool name_the_same(const Texts& some, const Texts& others) {
    const auto keys_of = [](const Texts& headings) {
        std::multiset<std::string> keys;
        for (const std::string_view heading : headings) keys.insert(key_of(heading));
        return keys;
    };
    return keys_of(some) == keys_of(others);
}

}  // namespace sdd::planner
