#include "fabric/files/dot_scanner.hpp"

#include <fmt/core.h>

#include "grammar/reader.hpp"

namespace sdd::fabric::files {

void DotScanner::skip_space() {
    while (!at_end()) {
        if (sees("#") || sees("//")) {
            at_ = text_.find('\n', at_);
        } else if (sees("/*")) {
            const std::size_t end = text_.find("*/", at_ + 2);
            if (end == text_.npos) draft_.fail(place(), "this comment is never closed");
            at_ = end + 1;
        } else if (static_cast<unsigned char>(text_[at_]) > ' ') {
            return;
        }
        ++at_;
    }
}

std::string_view DotScanner::bare_word() const {
    std::size_t end = at_;
    for (; end + 1 < text_.size(); ++end) {
        const char c = text_[end];
        const bool joins =
            (c == '-' || c == '/') && grammar::is_word_character(text_[end + 1]) && text_.substr(end, 2) != "--";
        if (!grammar::is_word_character(c) && c != '.' && static_cast<unsigned char>(c) < 0x80 && !joins) break;
    }
    return text_.substr(at_, end - at_);
}

bool DotScanner::take(std::string_view symbol) {
    if (!sees(symbol)) return false;
    at_ += symbol.size();
    skip_space();
    return true;
}

void DotScanner::expect(std::string_view symbol) {
    if (!take(symbol)) fail_expected(in_quotes(symbol));
}

bool DotScanner::take_keyword(std::string_view keyword) {
    return grammar::equal_ignoring_case(bare_word(), keyword) && take(bare_word());
}

void DotScanner::read_quoted(std::string& text) {
    const Place start = place();
    for (++at_; !sees("\""); ++at_) {
        if (at_end()) draft_.fail(start, "this quote is never closed");
        const bool continued = sees("\\\n");
        if (continued || sees("\\\"") || sees("\\\\")) ++at_;
        if (!continued) text += text_[at_];
    }
    take("\"");
}

void DotScanner::read_html(std::string& text) {
    const Place start = place();
    for (std::size_t depth = 1; ++at_, depth > 1 || !sees(">");) {
        if (at_end()) draft_.fail(start, "this `<` is never closed");
        if (sees("<")) ++depth;
        if (sees(">")) --depth;
        text += text_[at_];
    }
    take(">");
}

std::optional<Word> DotScanner::take_id() {
    Word id{.place = place()};
    if (sees("<")) {
        read_html(id.text);
    } else if (sees("\"")) {
        do {
            if (!sees("\"")) fail_expected("a quoted string");
            read_quoted(id.text);
        } while (take("+"));
    } else {
        id.text = bare_word();
        if (id.text.empty()) return std::nullopt;
        take(id.text);
    }
    return id;
}

Word DotScanner::expect_id(std::string_view what) {
    std::optional<Word> id = take_id();
    if (!id) fail_expected(what);
    return std::move(*id);
}

void DotScanner::fail_expected(std::string_view what) const {
    const std::string_view next = bare_word().empty() ? text_.substr(at_, 1) : bare_word();
    draft_.fail(place(),
                fmt::format("expected {}, but found {}", what, at_end() ? "the end of the file" : in_quotes(next)));
}

}  // namespace sdd::fabric::files
