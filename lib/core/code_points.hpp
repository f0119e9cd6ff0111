// The characters of text as editors, shells and spreadsheets save it. One reader owns each CodePoints.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace sdd {

/// Soft hyphens, joiners, marks of direction and the byte-order mark.
bool is_invisible(char32_t c);
/// For typographic spaces, dashes and quotes, and full-width forms. Other characters stay as they are.
char32_t to_ascii_form(char32_t c);
void append_utf8(std::string& text, char32_t c);

/// The code points of a file. UTF-16 and UTF-32 show by their byte-order mark, or else by the zeros in the first
/// character, if that is ASCII.
class CodePoints {
public:
    explicit CodePoints(std::string_view bytes);

    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] bool only_padding_left() const;
    /// Whether the last code point was not valid UTF-8, and was read as Windows-1252.
    [[nodiscard]] bool guessed() const { return guessed_; }

    /// Nothing if the encoding is broken.
    std::optional<char32_t> next() { return width_ == 1 ? next_narrow() : next_wide(); }

private:
    char32_t next_narrow();
    std::optional<char32_t> next_wide();
    char32_t next_unit();

    std::string_view rest_;
    std::size_t width_ = 1;
    bool big_endian_ = false;
    bool guessed_ = false;
};

}  // namespace sdd
