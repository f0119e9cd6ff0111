#include "grammar/reader.hpp"

#include <charconv>

#include <fmt/core.h>

#include "policy/limits.hpp"
#include "policy/too_deep.hpp"

namespace sdd::grammar {
namespace {

/// Placing a warning scans the text before it, so their number is bounded to keep parsing linear.
constexpr std::size_t most_warnings = 20;

bool ends_token(char c) {
    return c == ' ' || c == '\t' || c == '\n' || c == '#' || c == ';';
}

std::string token_at(Position position) {
    Position end = position + 1;
    while (!ends_token(*end)) ++end;
    return excerpt(position, end);
}

/// Whether `budget` insertions, deletions, changes or swaps of neighbours turn one word into the other.
bool within_edits(std::string_view a, std::string_view b, int budget) {
    while (!a.empty() && !b.empty() && to_lower(a.front()) == to_lower(b.front())) {
        a.remove_prefix(1);
        b.remove_prefix(1);
    }
    if (a.empty() || b.empty()) return a.size() + b.size() <= static_cast<std::size_t>(budget);
    if (budget-- == 0) return false;
    const bool swapped =
        a.size() > 1 && b.size() > 1 && to_lower(a[0]) == to_lower(b[1]) && to_lower(a[1]) == to_lower(b[0]);
    return within_edits(a.substr(1), b, budget) || within_edits(a, b.substr(1), budget) ||
           within_edits(a.substr(1), b.substr(1), budget) ||
           (swapped && within_edits(a.substr(2), b.substr(2), budget));
}

/// Appends what the backslash at `position` stands for, and returns the end of the escape.
Position unescape(Position position, std::string& text) {
    if (position[1] == '"' || position[1] == '\\') {
        text += position[1];
        return position + 2;
    }
    // Only ASCII can be escaped, so that a name is always valid UTF-8.
    unsigned code = 0;
    if (position[1] == 'x' && is_digit(position[2]) &&
        std::from_chars(position + 2, position + 4, code, 16).ptr == position + 4 && code < 0x80) {
        text += static_cast<char>(code);
        return position + 4;
    }
    text += '\\';
    return position + 1;
}

/// Fills in the name at the cursor, and returns its end.
Position scan_name(const Reader& reader, Name& name) {
    const Position start = reader.position();
    Position end = start;
    name.place = reader.place(start);
    if (*start == '"') {
        for (++end; *end != '"';) {
            if (*end == '\n') reader.fail(start, "this name has no closing quote");
            if (*end == '\\') {
                end = unescape(end, name.text);
            } else {
                name.text += *end++;
            }
        }
        ++end;
        if (name.text.empty()) reader.fail(start, "a name cannot be empty");
    } else {
        name.text = word_at(start);
        end += name.text.size();
    }
    if (name.text.size() > limits::name_bytes) {
        reader.fail(start, fmt::format("this name is longer than {} bytes", limits::name_bytes));
    }
    return end;
}

/// A bare name may also end at `separator`.
Name read_name_before(Reader& reader, char separator) {
    const Position start = reader.position();
    if (reader.at_end_of_statement() || *start == separator) reader.fail_expected("a name");
    Name name;
    const Position end = scan_name(reader, name);
    if (*start != '"' && !ends_token(*end) && *end != separator) {
        reader.fail(end, fmt::format("the name `{}` needs double quotes, since it is not just letters, digits and _",
                                     token_at(start)));
    }
    reader.seek(end);
    return name;
}

}  // namespace

std::string excerpt(Position from, Position until) {
    constexpr std::ptrdiff_t longest = 48;
    while (until > from && (until[-1] == ' ' || until[-1] == '\t')) --until;
    const bool cut = until - from > longest;
    if (cut) {
        until = from + longest;
        while ((*until & 0xC0) == 0x80) --until;  // not inside a character
    }
    std::string text{from, until};
    std::ranges::replace_if(text, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
    return cut ? text + "..." : text;
}

Reader::Reader(const Source& source, std::vector<Diagnostic>& warnings) : source_{source}, warnings_{warnings} {
    seek(source.text.data());
}

void Reader::fail(Position position, std::string message) const {
    throw InputError{source_.diagnose(place(position), std::move(message))};
}

void Reader::fail_too_deep(Position position, std::string message) const {
    throw TooDeep{source_.diagnose(place(position), std::move(message))};
}

void Reader::fail_expected(std::string_view what) const {
    if (*position_ == '\x1B') fail(position_, "found a terminal's colour code; save the policy as plain text");
    std::string message = fmt::format("expected {}", what);
    if (!at_end_of_statement()) message += fmt::format(", not `{}`", token_at(position_));
    if (const auto keyword = closest_missed_keyword(); !keyword.empty()) {
        message += fmt::format("; did you mean `{}`?", keyword);
    }
    fail(position_, std::move(message));
}

void Reader::warn(Position position, std::string message) {
    if (warnings_.size() > most_warnings) return;
    if (warnings_.size() == most_warnings) message = "warnings from here on are not shown";
    warnings_.push_back(source_.diagnose(place(position), std::move(message)));
}

std::string_view Reader::closest_missed_keyword() const {
    const std::string_view word = word_at(position_);
    if (missed_at_ != position_ || word.size() < 2 || (*word.end() & 0x80) != 0) return {};
    for (int budget = 1; budget <= (word.size() > 4 ? 2 : 1); ++budget) {
        for (std::size_t i = 0; i < missed_count_; ++i) {
            if (!equal_ignoring_case(word, missed_[i]) && within_edits(word, missed_[i], budget)) return missed_[i];
        }
    }
    return {};
}

Name read_name(Reader& reader) {
    return read_name_before(reader, ' ');
}

std::vector<Name> read_names(Reader& reader) {
    std::vector<Name> names{read_name_before(reader, ',')};
    while (reader.take_symbol(",")) names.push_back(read_name_before(reader, ','));
    return names;
}

Name read_owner(Reader& reader) {
    Name name;
    const Position end = scan_name(reader, name);
    if (!is_member_dot(end)) reader.fail(end, "expected a variable of this queue, such as `.bytes`");
    reader.seek(end + 1);
    return name;
}

}  // namespace sdd::grammar
