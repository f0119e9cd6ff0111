#include "grammar/quantity.hpp"

#include <charconv>

#include <fmt/core.h>

#include "core/format.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

/// More digits than this overflow a Fraction, so larger powers need not be worked out.
constexpr int most_digits = 40;

Fraction power_of_ten(int exponent) {
    Fraction power = 1;
    for (int i = std::min(std::abs(exponent), most_digits); i > 0; --i) power = power * 10;
    return exponent < 0 ? power.inverse() : power;
}

Position skip_digits(Position position) {
    while (is_digit(*position)) ++position;
    return position;
}

Fraction append_digits(Fraction value, Position from, Position until) {
    // Eighteen digits at a time fit a machine word.
    while (from != until) {
        std::int64_t digits = 0;
        std::int64_t scale = 1;
        for (int i = 0; i < 18 && from != until; ++i, scale *= 10) digits = digits * 10 + (*from++ - '0');
        value = value * scale + digits;
    }
    return value;
}

/// Reads `12`, `1.5`, `.5` or `1e-3`, and moves `position` past it.
Fraction scan_number(Position& position) {
    Position end = skip_digits(position);
    Fraction value = append_digits(0, position, end);
    if (*end == '.' && is_digit(end[1])) {
        const Position decimals = end + 1;
        Position significant = end = skip_digits(decimals);
        while (significant[-1] == '0') --significant;
        value = append_digits(value, decimals, significant) * power_of_ten(static_cast<int>(decimals - significant));
    }
    if (to_lower(*end) == 'e') {
        const bool negative = end[1] == '-';
        const Position digits = end + (negative || end[1] == '+' ? 2 : 1);
        if (is_digit(*digits)) {
            int exponent = most_digits;  // stays so if there are too many digits
            end = skip_digits(digits);
            std::from_chars(digits, end, exponent);
            value = value * power_of_ten(negative ? -exponent : exponent);
        }
    }
    position = end;
    return value;
}

void refuse_comma(const Reader& reader, Position position) {
    if (*position == ',' && is_digit(position[1])) {
        // `weight 3,198.19.4.7` is a list of paths.
        const Position dot = skip_digits(position + 1);
        if ((*dot == '.' && *skip_digits(dot + 1) == '.') || *word_at(position + 1).end() == ':') return;
        reader.fail(position,
                    "a number takes no comma, and there are no lists: write 1000 or 1.5, one value at a time");
    }
}

/// How the values of one dimension are checked and spoken of.
struct Measure {
    Dimension dimension;
    std::string_view expected;
    std::string_view base_unit;
    std::string_view usual_unit;  ///< Empty if a bare number will do.
    std::string (*print)(std::int64_t);
};

constexpr Measure durations{Dimension::time, "a time such as 500us", "nanoseconds", "us",
                            [](std::int64_t ns) { return to_string(Duration{ns}); }};
constexpr Measure instants{Dimension::time, "a time such as +5ms or 1800000000s", "nanoseconds", "", durations.print};
constexpr Measure rates{Dimension::rate, "a rate such as 100Mbps", "bits per second", "Mbps",
                        [](std::int64_t bps) { return to_string(Rate{static_cast<std::uint64_t>(bps)}); }};
constexpr Measure sizes{Dimension::size, "a size such as 64kB", "bytes", "",
                        [](std::int64_t bytes) { return to_string(Size{static_cast<std::uint64_t>(bytes)}); }};
constexpr Measure backlogs{Dimension::packets, "a number of packets, or a size such as 1MB", "packets", "",
                           [](std::int64_t packets) { return std::to_string(packets); }};

Quantity read_quantity(Reader& reader, const Measure& measure) {
    const auto quantity = take_quantity(reader);
    if (!quantity) reader.fail_expected(measure.expected);
    return *quantity;
}

std::uint64_t check(const Reader& reader, const Quantity& quantity, const Measure& measure, std::string_view label,
                    std::uint64_t least, std::uint64_t most) {
    const auto refuse = [&](const std::string& reason) {
        reader.fail(quantity.start, fmt::format("{} {} {}", label, quantity.text(), reason));
    };
    if (quantity.dimension == Dimension::none) {
        if (!measure.usual_unit.empty() && quantity.value != 0) {
            refuse(fmt::format("needs a unit, as in {}{}", quantity.text(), measure.usual_unit));
        }
    } else if (quantity.dimension != measure.dimension) {
        reader.fail(quantity.start, fmt::format("expected {}, but {} is {}", measure.expected, quantity.text(),
                                                describe(quantity.dimension)));
    }
    if (!quantity.value.is_whole()) refuse(fmt::format("is not a whole number of {}", measure.base_unit));
    const auto value = quantity.value.within(static_cast<std::int64_t>(most));
    if (!value) refuse("is above " + measure.print(static_cast<std::int64_t>(most)));
    if (std::cmp_less(*value, least)) refuse("is below " + measure.print(static_cast<std::int64_t>(least)));
    return *value;
}

}  // namespace

std::optional<Quantity> take_quantity(Reader& reader) {
    const Position start = reader.position();
    if (!is_digit(*start) && !(*start == '.' && is_digit(start[1]))) return std::nullopt;
    Position end = start;
    Fraction value = scan_number(end);
    refuse_comma(reader, end);
    reader.seek(end);

    // A word set apart from the number may be the next keyword; one joined to it can only be its unit.
    const auto unit = take_unit(reader);
    if (unit) {
        value = value * unit->scale;
    } else if (is_word_character(*end) || *end == '.') {
        reader.fail_expected("a unit such as us, kB or Mbps");
    }
    if (value.overflowed()) reader.fail(start, "this number has too many digits");
    return Quantity{value, unit ? unit->dimension : Dimension::none, start, reader.position()};
}

std::uint32_t read_integer(Reader& reader, std::string_view label, std::uint32_t least, std::uint32_t most) {
    const Position start = reader.position();
    const Position end = skip_digits(start);
    if (end == start || is_word_character(*end) || *end == '.') {
        reader.fail_expected(fmt::format("a whole number from {} to {}", least, most));
    }
    refuse_comma(reader, end);
    std::uint32_t value = 0;
    if (std::from_chars(start, end, value).ec != std::errc{} || value > most) {
        reader.fail(start, fmt::format("{} {} is above {}", label, excerpt(start, end), most));
    }
    if (value < least) reader.fail(start, fmt::format("{} {} is below {}", label, value, least));
    reader.seek(end);
    return value;
}

Duration read_duration(Reader& reader, std::string_view label, Duration least, Duration most) {
    return Duration{check(reader, read_quantity(reader, durations), durations, label, least.count(), most.count())};
}

Size read_size(Reader& reader, std::string_view label, Size least) {
    return {check(reader, read_quantity(reader, sizes), sizes, label, least.bytes, limits::size.bytes)};
}

Rate read_rate(Reader& reader) {
    return {check(reader, read_quantity(reader, rates), rates, "rate", 1, limits::rate.bits_per_second)};
}

Rate read_rate_or_zero(Reader& reader) {
    return {check(reader, read_quantity(reader, rates), rates, "rate", 0, limits::rate.bits_per_second)};
}

Limit read_limit(Reader& reader) {
    const Quantity quantity = read_quantity(reader, backlogs);
    if (quantity.dimension == Dimension::size) {
        return {check(reader, quantity, sizes, "limit", 0, limits::size.bytes), true};
    }
    return {check(reader, quantity, backlogs, "limit", 0, limits::packets), false};
}

Instant read_instant(Reader& reader) {
    if (reader.take_symbol("+")) return {read_duration(reader, "delay", Duration::zero(), Duration::max()), true};

    const Quantity quantity = read_quantity(reader, instants);
    const Duration offset{check(reader, quantity, instants, "time", 0, Duration::max().count())};
    // Seconds, milliseconds or microseconds since 1970, taken as nanoseconds, all fall within that year.
    if (quantity.dimension == Dimension::none && offset.count() != 0 && offset < limits::period) {
        reader.warn(quantity.start, fmt::format("time {0} is taken as nanoseconds since the epoch; write {0}s for "
                                                "seconds",
                                                quantity.text()));
    }
    return {offset, false};
}

}  // namespace sdd::grammar
