#include "present/printable.hpp"

#include <algorithm>
#include <bit>
#include <clocale>
#include <cwchar>

#include <fmt/core.h>

namespace sdd {
namespace {

/// Takes the first character off `text`, and returns its bytes.
std::string_view take_character(std::string_view& text) {
    std::size_t size = 1;
    const std::size_t claimed = std::countl_one(static_cast<unsigned char>(text[0]));
    while (size < std::min(text.size(), claimed) && (text[size] & 0xC0) == 0x80) ++size;
    const std::string_view character = text.substr(0, size);
    text.remove_prefix(size);
    return character;
}

char32_t code_of(std::string_view character) {
    char32_t code = static_cast<unsigned char>(character[0]);
    if (character.size() > 1) code &= 0x7FU >> character.size();
    for (const char byte : character.substr(1)) code = code << 6 | (byte & 0x3F);
    return code;
}

bool commands_terminal(char32_t code) {
    return (code < 0x20 && code != '\n' && code != '\t') || (code >= 0x7F && code < 0xA0) ||
           (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

std::size_t width_of(char32_t code) {
    if (code < 0x80) return 1;
    // The programs never set a locale, and in "C" only ASCII has a width.
    static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const locale_t before = uselocale(unicode);
    const int width = wcwidth(static_cast<wchar_t>(code));
    uselocale(before);
    return width < 0 ? 1 : width;
}

}  // namespace

std::string printable(std::string_view text) {
    std::string shown;
    shown.reserve(text.size());
    while (!text.empty()) {
        const std::string_view character = take_character(text);
        if (commands_terminal(code_of(character))) {
            for (const unsigned char byte : character) shown += fmt::format("\\x{:02x}", byte);
        } else {
            shown += character;
        }
    }
    return shown;
}

std::size_t width_of(std::string_view text) {
    std::size_t width = 0;
    while (!text.empty()) width += width_of(code_of(take_character(text)));
    return width;
}

std::string cut_to_width(std::string text, std::size_t columns) {
    if (width_of(text) <= columns) return text;
    constexpr std::string_view mark = "...";
    std::string cut;
    std::size_t width = mark.size();
    for (std::string_view rest = text; !rest.empty();) {
        const std::string_view character = take_character(rest);
        width += width_of(code_of(character));
        if (width > columns) break;
        cut += character;
    }
    return cut.append(mark);
}

}  // namespace sdd
