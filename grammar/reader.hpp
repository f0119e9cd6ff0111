// A cursor over decoded text: its words, names and diagnostics. One parse owns it.
//
// The cursor always rests on the start of a token, since reading one also skips the blanks after it. Every line ends
// in "\n", which no token takes, so scanning needs no bounds checks.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "policy/expression.hpp"

namespace sdd::grammar {

using Position = const char*;

constexpr bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

constexpr char to_lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

constexpr bool is_letter(char c) {
    return to_lower(c) >= 'a' && to_lower(c) <= 'z';
}

constexpr bool is_word_character(char c) {
    return is_letter(c) || is_digit(c) || c == '_';
}

constexpr bool equal_ignoring_case(std::string_view a, std::string_view b) {
    return std::ranges::equal(a, b, {}, to_lower, to_lower);
}

/// The letters, digits and `_` that start at `position`.
constexpr std::string_view word_at(Position position) {
    Position end = position;
    while (is_word_character(*end)) ++end;
    return {position, end};
}

/// Whether a name that ends at `position` owns a variable, as in `rack3.bytes`.
constexpr bool is_member_dot(Position position) {
    return *position == '.' && is_letter(position[1]);
}

/// The text between two positions, trimmed, and cut short enough for a message.
std::string excerpt(Position from, Position until);

class Reader {
public:
    Reader(const Source& source, std::vector<Diagnostic>& warnings);

    [[nodiscard]] Position position() const { return position_; }
    [[nodiscard]] Position end() const { return source_.text.data() + source_.text.size(); }
    [[nodiscard]] Place place(Position position) const {
        return {static_cast<std::uint32_t>(position - source_.text.data())};
    }
    /// The keyword or symbol that was last taken, as it was typed.
    [[nodiscard]] std::string_view last_token() const { return last_token_; }

    /// Moves to the first token at or after `position`.
    void seek(Position position) {
        while (*position == ' ' || *position == '\t') ++position;
        position_ = position;
    }

    /// Takes the keyword, in any case, if it is next. If not, a misspelling of it is recognised by fail_expected().
    bool take_keyword(std::string_view keyword) {
        if (to_lower(*position_) == to_lower(keyword.front())) {
            const std::string_view word = word_at(position_);
            if (equal_ignoring_case(word, keyword) && !is_member_dot(word.end())) return take(word);
        }
        if (missed_at_ != position_) missed_count_ = 0;
        missed_at_ = position_;
        if (missed_count_ < missed_.size()) missed_[missed_count_++] = keyword;
        return false;
    }

    bool take_symbol(std::string_view symbol) {
        if (*position_ != symbol.front()) return false;
        return std::string_view{position_, end()}.starts_with(symbol) && take({position_, symbol.size()});
    }

    /// Whether only a `;` or a comment is left of the line.
    [[nodiscard]] bool at_end_of_statement() const {
        return *position_ == '\n' || *position_ == '#' || *position_ == ';';
    }

    [[noreturn]] void fail(Position position, std::string message) const;
    [[noreturn]] void fail_too_deep(Position position, std::string message) const;
    /// Says that `what` was expected at the cursor, what is there instead, and which keyword may have been meant.
    [[noreturn]] void fail_expected(std::string_view what) const;
    void warn(Position position, std::string message);

private:
    bool take(std::string_view token) {
        last_token_ = token;
        seek(token.end());
        return true;
    }

    [[nodiscard]] std::string_view closest_missed_keyword() const;

    const Source& source_;
    std::vector<Diagnostic>& warnings_;
    Position position_ = nullptr;
    std::string_view last_token_;

    // The keywords that would have been taken at `missed_at_`.
    std::array<std::string_view, 32> missed_;
    std::size_t missed_count_ = 0;
    Position missed_at_ = nullptr;
};

/// Reads a queue's name, bare or quoted.
Name read_name(Reader& reader);

/// Reads one or more names, with commas between them.
std::vector<Name> read_names(Reader& reader);

/// Reads the `NAME.` in front of another queue's variable.
Name read_owner(Reader& reader);

}  // namespace sdd::grammar
