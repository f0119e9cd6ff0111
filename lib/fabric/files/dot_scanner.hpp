// The tokens of Graphviz's DOT language. One reader owns it.
//
// It takes more than Graphviz does: `tor-1`, `10.0.0.1` and `10Gb/s` need no quotes.
#pragma once

#include "fabric/files/draft.hpp"

namespace sdd::fabric::files {

/// Rests on the start of a token.
class DotScanner {
public:
    explicit DotScanner(const Draft& draft) : draft_{draft}, text_{draft.text()} { skip_space(); }

    [[nodiscard]] Place place() const { return {static_cast<std::uint32_t>(std::min(at_, text_.size() - 1))}; }
    [[nodiscard]] bool at_end() const { return at_ == text_.size(); }
    [[nodiscard]] bool sees(std::string_view symbol) const { return text_.substr(at_).starts_with(symbol); }

    bool take(std::string_view symbol);
    void expect(std::string_view symbol);
    /// In any letter case, but not in quotes.
    bool take_keyword(std::string_view keyword);
    /// A bare word, quoted strings joined by `+`, or an HTML string.
    std::optional<Word> take_id();
    Word expect_id(std::string_view what);
    [[noreturn]] void fail_expected(std::string_view what) const;

private:
    [[nodiscard]] std::string_view bare_word() const;
    void skip_space();
    void read_quoted(std::string& text);
    void read_html(std::string& text);

    const Draft& draft_;
    std::string_view text_;
    std::size_t at_ = 0;
};

}  // namespace sdd::fabric::files
