#include "grammar/decode.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include <fmt/core.h>

#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

using namespace std::string_view_literals;

constexpr char32_t end_of_file_mark = 0x1A;  // Ctrl-Z

/// Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points, as in Latin-1.
constexpr std::u16string_view windows_1252 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(windows_1252.size() == 32);

bool between(char32_t c, char32_t first, char32_t last) {
    return c >= first && c <= last;
}

bool is_character(char32_t c) {
    return c <= 0x10FFFF && !between(c, 0xD800, 0xDFFF);
}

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

/// The code points of a file. UTF-16 and UTF-32 show by their byte-order mark, or else by the zeros in the first
/// character, which in a policy is ASCII.
class CodePoints {
public:
    explicit CodePoints(std::string_view bytes) : rest_{bytes} {
        const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
        big_endian_ = zero(0) || bytes.starts_with("\xFE\xFF");
        const bool little_endian = !big_endian_ && (zero(1) || bytes.starts_with("\xFF\xFE"));
        if (big_endian_) width_ = zero(0) && zero(1) ? 4 : 2;
        if (little_endian) width_ = zero(2) && zero(3) ? 4 : 2;
    }

    [[nodiscard]] bool empty() const { return rest_.empty(); }
    [[nodiscard]] bool only_padding_left() const {
        return rest_.find_first_not_of("\0\x1A"sv) == std::string_view::npos;
    }
    /// Whether the last code point was not valid UTF-8, and was read as Windows-1252.
    [[nodiscard]] bool guessed() const { return guessed_; }

    /// Nothing if the encoding is broken.
    std::optional<char32_t> next() { return width_ == 1 ? next_narrow() : next_wide(); }

private:
    char32_t next_narrow() {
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

    std::optional<char32_t> next_wide() {
        if (rest_.size() < width_) return only_padding_left() ? std::optional{U'\0'} : std::nullopt;
        char32_t c = next_unit();
        if (width_ == 2 && between(c, 0xD800, 0xDBFF) && rest_.size() >= width_) {
            const char32_t low = next_unit();
            if (between(low, 0xDC00, 0xDFFF)) c = 0x10000 + ((c - 0xD800) << 10) + (low - 0xDC00);
        }
        return is_character(c) ? std::optional{c} : std::nullopt;
    }

    char32_t next_unit() {
        char32_t unit = 0;
        for (std::size_t i = 0; i < width_; ++i) {
            unit = unit << 8 | static_cast<unsigned char>(rest_[big_endian_ ? i : width_ - 1 - i]);
        }
        rest_.remove_prefix(width_);
        return unit;
    }

    std::string_view rest_;
    std::size_t width_ = 1;
    bool big_endian_ = false;
    bool guessed_ = false;
};

/// Builds the text, following the grammar just far enough to know what is a name or a comment.
class Normaliser {
public:
    explicit Normaliser(std::string& text) : text_{text} {}

    [[nodiscard]] bool in_name() const { return state_ == State::name || state_ == State::curly_name; }

    void add(char32_t c) {
        const bool completes_crlf = c == '\n' && after_return_;
        const bool escaped = after_backslash_;
        after_return_ = c == '\r';
        after_backslash_ = in_name() && c == '\\' && !escaped;
        if (completes_crlf) return;

        if (c == '\n' || c == '\r' || (!in_name() && (c == 0x85 || c == 0x2028 || c == 0x2029))) {
            c = '\n';
            state_ = State::code;
        } else if (state_ == State::code) {
            if (is_invisible(c)) return;
            const char32_t typed = c;
            c = to_ascii_form(c);
            if (c == '#') state_ = State::comment;
            if (c == '"') state_ = typed == '"' ? State::name : State::curly_name;
        } else if (in_name() && !escaped && (state_ == State::name ? c : to_ascii_form(c)) == '"') {
            c = '"';
            state_ = State::code;
        }
        append_utf8(text_, c);
    }

private:
    /// A curly quote ends only a name that one began, so that any text can be put in straight quotes.
    enum class State : std::uint8_t { code, comment, name, curly_name };

    std::string& text_;
    State state_ = State::code;
    bool after_return_ = false;
    bool after_backslash_ = false;
};

bool is_plain_ascii(std::string_view bytes) {
    return std::ranges::all_of(bytes, [](unsigned char c) { return between(c, ' ', '~') || c == '\n' || c == '\t'; });
}

bool is_capture(std::string_view bytes) {
    constexpr std::array pcap{"\xD4\xC3\xB2\xA1"sv, "\xA1\xB2\xC3\xD4"sv, "\x4D\x3C\xB2\xA1"sv, "\xA1\xB2\x3C\x4D"sv};
    const bool pcapng = bytes.starts_with("\n\r\r\n") && bytes.substr(0, 8).find('\0') != std::string_view::npos;
    return pcapng || std::ranges::find(pcap, bytes.substr(0, 4)) != pcap.end();
}

void transcode(std::string_view bytes, Source& source, std::vector<Diagnostic>& warnings) {
    const auto refuse = [&](const char* message) { throw InputError{{.file = source.name, .message = message}}; };
    if (is_capture(bytes)) refuse("this is a packet capture, not a policy; check the order of the arguments");

    source.text.reserve(bytes.size() + 1);
    Normaliser normaliser{source.text};
    std::optional<Place> first_guess;
    for (CodePoints input{bytes}; !input.empty();) {
        const auto c = input.next();
        if (!c) refuse("this is binary data, or UTF-16 or UTF-32 text that is cut or damaged");
        if (*c == 0 || *c == end_of_file_mark) {
            // A file of nothing but zeros is what a crash leaves; as an empty policy it would remove every queue.
            if (input.only_padding_left() && (*c != 0 || !source.text.empty())) break;
            const Place place{static_cast<std::uint32_t>(source.text.size())};
            const std::string what = *c == 0 ? "a NUL byte" : "a Ctrl-Z";
            throw InputError{source.diagnose(place, "found " + what + ": this is binary data, or a damaged policy")};
        }
        if (input.guessed() && normaliser.in_name() && !first_guess) {
            first_guess = Place{static_cast<std::uint32_t>(source.text.size())};
        }
        normaliser.add(*c);
    }
    if (first_guess) {
        warnings.push_back(source.diagnose(*first_guess, "this name is not UTF-8, and is read as Windows-1252"));
    }
}

}  // namespace

Source decode(std::string bytes, std::string name, std::vector<Diagnostic>& warnings) {
    if (bytes.size() > limits::text_bytes) {
        throw InputError{
            {.file = name, .message = fmt::format("a policy may have at most {} MiB", limits::text_bytes >> 20)}};
    }
    Source source{.name = std::move(name)};
    if (is_plain_ascii(bytes)) {
        source.text = std::move(bytes);
    } else {
        transcode(bytes, source, warnings);
    }
    if (!source.text.ends_with('\n')) source.text += '\n';
    return source;
}

}  // namespace sdd::grammar
