#include "fabric/files/capacity.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "core/format.hpp"
#include "core/refusal.hpp"
#include "fabric/files/draft.hpp"
#include "grammar/reader.hpp"
#include "policy/limits.hpp"

namespace sdd::fabric::files {
namespace {

// Each comes before those that are a prefix of it.
constexpr std::array<std::string_view, 6> labels{"capacity", "bandwidth", "speed", "rate", "bw", "cap"};

/// In bits per second. Links are never sold in bytes, so only a capital B before "/s" or "ps" means those.
std::optional<double> value_of_unit(std::string_view unit) {
    constexpr std::array endings{"", "b", "be", "e", "bps", "bs", "bit", "bits", "bitps", "bitsec", "bitssec", "ig"};
    const std::string word = squeezed(unit);
    if (word.empty()) return std::nullopt;
    const std::size_t power = std::string_view{"kmgt"}.find(word.front()) + 1;  // 0 if it has no prefix
    if (std::ranges::count(endings, word.substr(power > 0 ? 1 : 0)) == 0 || (power == 0 && word.size() < 3))
        return std::nullopt;
    const bool bytes = unit.ends_with("B/s") || unit.ends_with("Bps");
    return std::pow(1000, power) * (bytes ? 8 : 1);
}

/// What follows the word for capacity, if the label starts with one.
std::optional<std::string> after_name(std::string_view label) {
    std::string word = squeezed(label);
    if (word.starts_with("link")) word.erase(0, 4);
    for (const std::string_view name : labels)
        if (word.starts_with(name))
            return word.substr(word.substr(name.size()).starts_with("in") ? name.size() + 2 : name.size());
    return value_of_unit(word) && word.size() > 2 ? std::optional{word} : std::nullopt;
}

std::optional<double> unit_of_label(std::string_view label) {
    const std::string unit = after_name(label).value_or("");
    if (unit == "raw") return 1;  // the Internet Topology Zoo's LinkSpeedRaw
    const bool bytes = label.find("B/s") != label.npos || label.find("Bps") != label.npos;
    const std::optional<double> value = value_of_unit(unit);
    return value && bytes ? *value * 8 : value;
}

/// Takes out the marks between thousands, and makes a decimal comma a point.
std::string plain_number(std::string_view text) {
    std::string number;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const std::size_t digits = std::min(text.find_first_not_of("0123456789", at + 1), text.size()) - at - 1;
        const bool inside = at > 0 && grammar::is_digit(text[at - 1]) && digits > 0;
        const bool grouping =
            inside && digits == 3 && number != "0" && std::string_view{",' _"}.find(text[at]) != text.npos;
        if (!grouping) number += inside && text[at] == ',' ? '.' : text[at];
    }
    return number;
}

}  // namespace

bool names_capacity(std::string_view label) {
    return after_name(label) == "" || unit_of_label(label).has_value();
}

Capacity read_capacity(std::string_view text, std::string_view label) {
    const std::string plain = plain_number(text.substr(text.starts_with('+') ? 1 : 0));
    double number = 0;
    const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), number);
    if (error != std::errc{} || !std::isfinite(number)) refuse("write one such as 10Gbps");

    const std::string_view typed{end, plain.data() + plain.size()};
    const bool bare = typed.find_first_not_of(' ') == typed.npos;
    const std::optional<double> unit = bare ? unit_of_label(label) : value_of_unit(typed);
    const auto unit_like = [](char c) { return grammar::is_letter(c) || c == ' ' || c == '/'; };
    if (!bare && (!unit || !std::ranges::all_of(typed, unit_like)))
        refuse("its unit must be such as Gbps, Mbit/s or G");
    const double rate = number * unit.value_or(number < 1e6 ? 1e9 : 1);
    if (rate < 1 || rate > static_cast<double>(limits::rate.bits_per_second))
        refuse("it must be from 1bps to " + to_string(limits::rate) + (unit ? "" : "; give its unit"));
    return {Rate{static_cast<std::uint64_t>(std::llround(rate))}, !unit};
}

bool is_plainly_capacity(std::string_view text) {
    if (text.empty() || !grammar::is_digit(text.front()) || !grammar::is_letter(text.back())) return false;
    try {
        return !read_capacity(text, "").guessed;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace sdd::fabric::files
