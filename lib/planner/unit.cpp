#include "planner/unit.hpp"

#include <array>
#include <cmath>

#include "grammar/reader.hpp"

namespace sdd::planner {
namespace {

using grammar::equal_ignoring_case;

bool take_prefix(std::string_view& text, std::string_view word) {
    if (!equal_ignoring_case(text.substr(0, word.size()), word)) return false;
    text.remove_prefix(word.size());
    return true;
}

bool take_suffix(std::string_view& text, std::string_view word) {
    if (text.size() <= word.size() || !equal_ignoring_case(text.substr(text.size() - word.size()), word)) return false;
    text.remove_suffix(word.size());
    return true;
}

/// What is left of `text` after its multiple, and the multiple's worth.
long double take_multiple(std::string_view& text) {
    constexpr std::array<std::string_view, 6> words{"kilo", "mega", "giga", "tera", "peta", "exa"};
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (!take_prefix(text, words[i]) && !take_prefix(text, words[i].substr(0, 1))) continue;
        return std::pow(take_prefix(text, "i") ? 1024.0L : 1000.0L, static_cast<long double>(i + 1));
    }
    return 1;
}

}  // namespace

std::optional<Unit> parse_unit(std::string_view text) {
    const bool capitals = text.ends_with("PS");
    const bool rate = take_suffix(text, "/s") || take_suffix(text, "/sec") || take_suffix(text, "ps");
    const bool binary = text.size() > 1 && grammar::to_lower(text[1]) == 'i';
    const long double scale = take_multiple(text);
    const Unit::Kind kind = rate ? Unit::Kind::rate : Unit::Kind::size;
    const auto is = [text](auto... spellings) { return (equal_ignoring_case(text, spellings) || ...); };

    if (text.empty()) return scale > 1 && scale < 1e15 && !rate ? std::optional{Unit{scale}} : std::nullopt;
    // Only the case of the B tells bits from bytes, and it tells nothing in a word that is all capitals.
    if ((text == "b" && !rate && !binary) || (text == "B" && capitals)) return Unit{scale, Unit::Kind::unclear};
    if (is("bit", "bits") || (text == "b" && rate)) return Unit{scale / 8, kind};
    if (is("b", "byte", "bytes", "octet", "octets") || (text == "o" && scale > 1)) return Unit{scale, kind};
    return std::nullopt;
}

std::string_view unit_in_heading(std::string_view heading) {
    constexpr std::string_view breaks = " \t\n()[]{},;:=_.";
    for (std::size_t from = 0; (from = heading.find_first_not_of(breaks, from)) != std::string_view::npos;) {
        std::string_view word = heading.substr(from, heading.find_first_of(breaks, from) - from);
        const std::size_t before = heading.substr(0, from).find_last_not_of(' ');
        from += word.size();
        // In "over 10 Gb/s links" the unit belongs to the number, and "rack B" has none.
        if (before != std::string_view::npos && grammar::is_digit(heading[before])) continue;
        take_suffix(word, "/period");
        const auto unit = parse_unit(word);
        if (word.size() > 1 && unit && unit->kind != Unit::Kind::multiple && word.back() != 'o' && word != "PS") {
            return word;
        }
    }
    return {};
}

std::string_view without_unit(std::string_view heading) {
    const std::size_t bracket = heading.find_last_of("([");
    if (bracket == std::string_view::npos || bracket == 0) return heading;
    const std::string_view inside = heading.substr(bracket);
    if (unit_in_heading(inside).empty() && inside != "(B)" && inside != "[B]") return heading;
    return heading.substr(0, heading.find_last_not_of(' ', bracket - 1) + 1);
}

}  // namespace sdd::planner
