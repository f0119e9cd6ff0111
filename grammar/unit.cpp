#include "grammar/unit.hpp"

#include <fmt/core.h>

namespace sdd::grammar {
namespace {

constexpr std::int64_t second = 1'000'000'000;

constexpr auto plain_units = std::to_array<std::pair<std::string_view, Unit>>({
    {"us", {Dimension::time, 1000}},
    {"ms", {Dimension::time, 1'000'000}},
    {"ns", {Dimension::time, 1}},
    {"s", {Dimension::time, second}},
    {"\u00B5s", {Dimension::time, 1000}},  // the micro sign
    {"\u03BCs", {Dimension::time, 1000}},  // Greek mu
    {"\u039Cs", {Dimension::time, 1000}},  // what either becomes in capitals
    {"nsec", {Dimension::time, 1}},
    {"usec", {Dimension::time, 1000}},
    {"msec", {Dimension::time, 1'000'000}},
    {"sec", {Dimension::time, second}},
    {"min", {Dimension::time, 60 * second}},
    {"h", {Dimension::time, 3600 * second}},
    {"packet", {Dimension::packets, 1}},
    {"packets", {Dimension::packets, 1}},
});

/// Removes a leading k, M, G or T, or Ki, Mi, Gi or Ti, and returns its worth.
std::int64_t take_multiple(std::string_view& text) {
    const std::size_t index = std::string_view{"kmgt"}.find(to_lower(text.front()));
    if (index == std::string_view::npos) return 1;
    const bool binary = text.size() > 1 && to_lower(text[1]) == 'i';
    text.remove_prefix(binary ? 2 : 1);
    std::int64_t scale = 1;
    for (std::size_t i = 0; i <= index; ++i) scale *= binary ? 1024 : 1000;
    return scale;
}

std::optional<Unit> find_unit(Reader& reader, std::string_view text) {
    for (const auto& [spelling, unit] : plain_units) {
        if (equal_ignoring_case(text, spelling)) return unit;
    }

    std::string_view base = text;
    const std::int64_t scale = take_multiple(base);
    const std::string_view multiple = text.substr(0, text.size() - base.size());
    const auto is = [base](auto... spellings) { return (equal_ignoring_case(base, spellings) || ...); };

    // Only the case of the B tells bits from bytes, and it tells nothing in a word that is all capitals.
    if (base == "BPS" || (base == "b" && multiple.size() < 2)) {
        const bool rate = base == "BPS";
        reader.fail(text.data(), fmt::format("`{}` may mean bits or bytes; write {}", text,
                                             rate ? fmt::format("{0}bit/s or {0}B/s", multiple)
                                                  : fmt::format("{}B for bytes", multiple)));
    }
    if (text == "mbps" || text == "gbps" || text == "tbps") {
        reader.warn(text.data(), fmt::format("`{0}` is taken as bits, but tc reads it as bytes; write {1}bps or {1}B/s",
                                             text, static_cast<char>(text.front() - 'a' + 'A')));
    }
    if (is("bps", "b/s")) return Unit{Dimension::rate, base.front() == 'B' ? 8 * scale : scale};
    if (is("bit", "bits", "bit/s", "bits/s")) return Unit{Dimension::rate, scale};
    if (is("byte/s", "bytes/s")) return Unit{Dimension::rate, 8 * scale};
    if (is("b", "byte", "bytes")) return Unit{Dimension::size, scale};
    return std::nullopt;
}

}  // namespace

std::string_view describe(Dimension dimension) {
    constexpr std::array names{"a number", "a time", "a size", "a rate", "a number of packets"};
    return names[static_cast<std::size_t>(dimension)];
}

std::optional<Unit> take_unit(Reader& reader) {
    const Position start = reader.position();
    Position end = start;
    while (is_word_character(*end) || static_cast<unsigned char>(*end) >= 0x80) ++end;
    if (end == start || is_member_dot(end)) return std::nullopt;
    if (*end == '/' && equal_ignoring_case(word_at(end + 1), "s")) end += 2;

    const auto unit = find_unit(reader, {start, end});
    if (unit) reader.seek(end);
    return unit;
}

}  // namespace sdd::grammar
