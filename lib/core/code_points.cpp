#include "core/code_points.hpp"

#include <array>

namespace sdd {
namespace {

using namespace std::string_view_literals;

/// Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points, as in Latin-1.
constexpr std::u16string_view windows_1252 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(windows_1252.size() == 32);

bool between(char32_t c, char32_t first, char32_t last) {
    return c >= first && c <= last;
}

bool is_character(char32_t c) {
    return c <= 0x10FFFF && !between(c, 0xD800, 0xDFFF);
}

}  // namespace

bool is_invisible(char32_t c) {
    return c == 0xAD || between(c, 0x200B, 0x200F) || between(c, 0x202A, 0x202E) || between(c, 0x2060, 0x2069) ||
           c == 0xFEFF;
}

char32_t to_ascii_form(char32_t c) {
    if (between(c, 0x2000, 0x200A) || U"\v\f\u00A0\u1680\u202F\u205F\u3000"sv.find(c) != std::u32string_view::npos) {
        return ' ';
    }
    if (between(c, 0x2010, 0x2015) || c == 0x2212) return '-';
    if (between(c, 0x201C, 0x201F) || c == 0xAB || c == 0xBB) return '"';
    if (between(c, 0xFF01, 0xFF5E)) return c - 0xFF01 + '!';  // full-width forms
    return c == 0xD7 ? '*' : c;
}

void append_utf8(std::string& text, char32_t c) {
    if (c < 0x80) {
        text += static_cast<char>(c);
        return;
    }
    int following = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
    text += static_cast<char>(0xFF80 >> following | c >> (6 * following));
    while (following-- > 0) text += static_cast<char>(0x80 | (c >> (6 * following) & 0x3F));
}

CodePoints::CodePoints(std::string_view bytes) : rest_{bytes} {
    const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
    big_endian_ = zero(0) || bytes.starts_with("\xFE\xFF");
    const bool little_endian = !big_endian_ && (zero(1) || bytes.starts_with("\xFF\xFE"));
    if (big_endian_) width_ = zero(0) && zero(1) ? 4 : 2;
    if (little_endian) width_ = zero(2) && zero(3) ? 4 : 2;
}

bool CodePoints::only_padding_left() const {
    return rest_.find_first_not_of("\0\x1A"sv) == std::string_view::npos;
}

char32_t CodePoints::next_narrow() {
    const auto lead = static_cast<unsigned char>(rest_.front());
    const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0xC0 ? 2 : 1;
    char32_t c = lead & (0xFF >> length);
    bool valid = length > 1 && length <= rest_.size();
    for (std::size_t i = 1; valid && i < length; ++i) {
        valid = (rest_[i] & 0xC0) == 0x80;
        c = c << 6 | (rest_[i] & 0x3F);
    }
    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    valid = valid && c >= least[length] && is_character(c);
    guessed_ = !valid && lead >= 0x80;
    rest_.remove_prefix(valid ? length : 1);
    if (valid) return c;
    return between(lead, 0x80, 0x9F) ? windows_1252[lead - 0x80] : lead;
}

std::optional<char32_t> CodePoints::next_wide() {
    if (rest_.size() < width_) return only_padding_left() ? std::optional{U'\0'} : std::nullopt;
    char32_t c = next_unit();
    if (width_ == 2 && between(c, 0xD800, 0xDBFF) && rest_.size() >= width_) {
        const char32_t low = next_unit();
        if (between(low, 0xDC00, 0xDFFF)) c = 0x10000 + ((c - 0xD800) << 10) + (low - 0xDC00);
    }
    return is_character(c) ? std::optional{c} : std::nullopt;
}

char32_t CodePoints::next_unit() {
    char32_t unit = 0;
    for (std::size_t i = 0; i < width_; ++i) {
        unit = unit << 8 | static_cast<unsigned char>(rest_[big_endian_ ? i : width_ - 1 - i]);
    }
    rest_.remove_prefix(width_);
    return unit;
}

}  // namespace sdd
