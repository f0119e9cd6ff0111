// A link on each line: two names, and perhaps a capacity. A header row may put them among other columns.
#include <algorithm>
#include <array>

#include "fabric/files/capacity.hpp"
#include "fabric/files/readers.hpp"
#include "fabric/files/row.hpp"
#include "grammar/reader.hpp"

namespace sdd::fabric::files {
namespace {

constexpr std::size_t most_title_rows = 20;

struct Columns {
    std::size_t from = 0;
    std::size_t to = 1;
    std::optional<std::size_t> capacity;
    std::vector<Word> headings;
};

bool is_one_of(const Word& cell, std::initializer_list<std::string_view> headings) {
    std::string word = squeezed(cell.text);
    for (const std::string_view noun : {"name", "node", "device", "switch", "id"})
        if (word.size() > noun.size() + 1 && word.ends_with(noun)) word.resize(word.size() - noun.size());
    return std::ranges::count(headings, word) > 0;
}

/// "node1,node2" or "Switch A,Switch B". It could as well be a link, unless no name in the `rest` is of its kind.
bool numbers_the_ends(const Row& row, std::string_view rest) {
    if (row.cells.size() != 2) return false;
    const std::string one = squeezed(row.cells[0].text);
    const std::string other = squeezed(row.cells[1].text);
    return std::ranges::any_of(std::array{"node", "end", "endpoint", "switch", "device"}, [&](const char* name) {
        const std::string noun = name;
        const bool pair = (one == noun + '1' && other == noun + '2') || (one == noun + 'a' && other == noun + 'b');
        return pair && std::ranges::search(rest, noun, {}, grammar::to_lower).empty();
    });
}

std::optional<Columns> as_header(Row row) {
    std::vector<Word>& cells = row.cells;
    if (row.by_blanks && cells.size() > 3 && cells.back().text.starts_with('(')) {  // "capacity (Gbps)"
        cells[cells.size() - 2].text += cells.back().text;
        cells.pop_back();
    }
    const auto column = [&](auto is_it) -> std::optional<std::size_t> {
        const auto found = std::ranges::find_if(cells, is_it);
        return found == cells.end() ? std::nullopt : std::optional<std::size_t>{found - cells.begin()};
    };
    const auto from =
        column([](const Word& cell) { return is_one_of(cell, {"source", "src", "from", "local", "aend"}); });
    const auto to = column([](const Word& cell) {
        return is_one_of(cell, {"target", "destination", "dest", "dst", "to", "remote", "peer", "bend", "zend"});
    });
    const auto capacity = column([](const Word& cell) { return names_capacity(cell.text); });
    // A title may have such words in it too, but not at its start.
    if (from && to && (!row.by_blanks || std::max(*from, *to) <= 2)) return Columns{*from, *to, capacity, cells};
    if (capacity >= 2 && (!row.by_blanks || cells.size() == 3)) {
        const std::size_t first = cells[0].text.empty() && capacity > 2 ? 1 : 0;
        return Columns{first, first + 1, capacity, cells};
    }
    return std::nullopt;
}

/// As in "(a, b)", "a: b" and "a b: 10G".
void drop_punctuation(Row& row) {
    std::string& first = row.cells.front().text;
    std::string& last = row.cells.back().text;
    if (first.starts_with('(') && first.find(')') == first.npos && last.ends_with(')')) {
        first.erase(0, 1);
        last.pop_back();
    }
    if (row.by_blanks && first.ends_with(':')) first.pop_back();
    if (row.cells[1].text.ends_with(':')) row.cells[1].text.pop_back();
}

class EdgeList {
public:
    explicit EdgeList(Draft& draft) : draft_{draft}, text_{draft.text()} {}

    void read() {
        if (grammar::equal_ignoring_case(text_.substr(0, 4), "sep=")) at_ = text_.find('\n') + 1;  // from Excel
        const std::size_t body = find_header();
        while (at_ < text_.size()) {
            const Row row = read_row(draft_, at_);
            if (!row.cells.empty() && !is_rule(row) && !take_roles()) {
                if (at_ >= body) {
                    take_link(row);
                } else if (row.next < body && is_plainly_capacity(row.cells.back().text)) {
                    draft_.warn(row.cells[0].place, "this line is above the header, and is taken for a title");
                }
            }
            at_ = row.next;
        }
    }

private:
    /// Returns where the links start.
    std::size_t find_header() {
        for (std::size_t at = at_, rows = 0; at < text_.size() && rows < most_title_rows;) {
            const Row row = read_row(draft_, at);
            at = row.next;
            if (row.cells.empty()) continue;
            if (rows++ == 0 && numbers_the_ends(row, text_.substr(at))) {
                columns_ = Columns{.headings = row.cells};
                return at;
            }
            // Nodes may be called `src` and `dst` too.
            const std::optional<Columns> header = as_header(row);
            if (!header || is_plainly_capacity(row.cells.back().text)) continue;
            if (recurs(row.cells[header->from], row) || recurs(row.cells[header->to], row)) continue;
            columns_ = header;
            return at;
        }
        return at_;
    }

    /// As under the header of a table in Markdown.
    [[nodiscard]] bool is_rule(const Row& row) const {
        return text_.substr(at_, row.next - at_).find_first_not_of("-=+|: \t\n") == text_.npos;
    }

    /// "hosts: h1 h2", or "switches: s1, s2".
    bool take_roles() {
        const std::size_t start = text_.find_first_not_of(" \t", at_);
        const std::string word = squeezed(grammar::word_at(&text_[start]));
        const bool hosts = word == "hosts" || word == "host" || word == "servers";
        const std::size_t colon = start + word.size();
        if ((!hosts && word != "switches" && word != "switch") || text_[colon] != ':') return false;
        if (!word.ends_with('s') && text_[colon + 1] != ' ') return false;  // a name such as host:1
        for (const Word& name : read_words(draft_, colon + 1).cells)
            draft_.set_role(draft_.node(name), hosts ? "host" : "switch");
        return true;
    }

    void take_link(const Row& row) {
        if (!columns_) return take_typed_link(row);
        if (std::ranges::equal(row.cells, columns_->headings, {}, &Word::text, &Word::text)) return;  // lists joined
        const auto cell = [&](std::size_t column) {
            return column < row.cells.size() ? row.cells[column] : Word{.place = row.cells.back().place};
        };
        const std::size_t width = columns_->headings.size();
        const bool ends_in_capacity = columns_->capacity == width - 1;
        if (row.cells.size() > width && !(row.by_blanks && ends_in_capacity))
            draft_.fail(row.cells[width].place,
                        "this line has more cells than the header; put a cell with a separator in quotes");
        std::optional<Rate> capacity;
        if (const auto column = columns_->capacity; column && *column < row.cells.size())
            capacity = draft_.capacity(ends_in_capacity ? joined(row, *column) : cell(*column),
                                       columns_->headings[*column].text);
        add(row, cell(columns_->from), cell(columns_->to), capacity);
    }

    /// Without a header, nothing says that the separators agree: "a b, 10G".
    void take_typed_link(Row row) {
        if (row.cells.size() == 2 && !row.by_blanks) {
            Row words = read_words(draft_, at_);
            const bool has_data = words.cells.size() > 2 && words.cells[2].text.starts_with('{');
            if (has_data || (words.cells.size() > 2 && is_plainly_capacity(joined(words, 2).text)))
                row = std::move(words);
        }
        if (!seen_link_ && is_title(row))
            return draft_.warn(row.cells[0].place, "this line is no link, and is taken for a title");
        if (row.cells.size() < 2)
            draft_.fail(row.cells[0].place, "expected two names, such as `leaf1 spine1 10Gbps`, but found only " +
                                                in_quotes(row.cells[0].text));
        drop_punctuation(row);
        add(row, row.cells[0], row.cells[1], row.cells.size() > 2 ? typed_capacity(row) : std::nullopt);
    }

    std::optional<Rate> typed_capacity(const Row& row) {
        Word word = joined(row, 2);
        if (word.text.starts_with('{')) return networkx_capacity(word.place);
        if (row.cells.size() > 3 && !row.by_blanks)
            draft_.fail(row.cells[3].place,
                        "expected two names and a capacity; with more columns, add a header such as "
                        "`source,target,capacity,note`");
        const std::size_t equals = word.text.find('=');
        if (const std::string label = word.text.substr(0, equals); equals != label.npos && names_capacity(label)) {
            std::erase_if(word.text.erase(0, equals + 1), [](char c) { return c == ' ' || c == '"'; });
            return draft_.capacity(word, label);
        }
        return draft_.capacity(word, "");
    }

    /// As in `a b {'weight': 2, 'capacity': '10G'}`.
    std::optional<Rate> networkx_capacity(Place place) {
        std::string_view rest =
            text_.substr(place.offset + 1, text_.find_first_of("}\n", place.offset) - place.offset - 1);
        while (!rest.empty()) {
            const std::string_view pair = rest.substr(0, rest.find(','));
            rest.remove_prefix(std::min(rest.size(), pair.size() + 1));
            const std::string_view label = pair.substr(0, pair.find(':'));
            if (label == pair || !names_capacity(label)) continue;
            std::string value{pair.substr(label.size() + 1)};
            std::erase_if(value, [](char c) { return c == ' ' || c == '\'' || c == '"'; });
            return draft_.capacity({value, place}, label);
        }
        return std::nullopt;
    }

    /// The cells from `first` on as one, without brackets around it.
    static Word joined(const Row& row, std::size_t first) {
        Word word = row.cells[first];
        for (std::size_t index = first + 1; index < row.cells.size(); ++index) word.text += ' ' + row.cells[index].text;
        if ((word.text.starts_with('(') && word.text.ends_with(')')) ||
            (word.text.starts_with('[') && word.text.ends_with(']')))
            word.text = word.text.substr(1, word.text.size() - 2);
        return word;
    }

    /// Whether `cell` of `row` is in another of the first rows too, which is not just the same again.
    [[nodiscard]] bool recurs(const Word& cell, const Row& row) const {
        const std::string_view start = text_.substr(0, 1 << 16);
        for (std::size_t at = 0; at < start.size() && !cell.text.empty();) {
            const Row other = read_row(draft_, at);
            const bool same = std::ranges::equal(other.cells, row.cells, {}, &Word::text, &Word::text);
            if (!same && std::ranges::count(other.cells, cell.text, &Word::text) > 0) return true;
            at = other.next;
        }
        return false;
    }

    /// Words, none of which is a name further down. A link with a slip in its capacity is no title.
    bool is_title(const Row& row) {
        const bool has_capacity = row.cells.size() > 2 && is_plainly_capacity(joined(row, 2).text);
        if (has_capacity || ++titles_ > most_title_rows || text_.find_first_not_of('\n', row.next) == text_.npos)
            return false;
        if (row.cells.size() == 2 && !row.by_blanks) return false;
        const bool like_link =
            row.cells.size() == 2 || (row.cells.size() == 3 && grammar::is_digit(row.cells[2].text[0]));
        if (like_link && !stands_out(row)) return false;
        if (row.cells.size() == 1 && row.cells[0].text.find('-') != text_.npos) return false;
        const auto first_words = std::span{row.cells}.first(std::min<std::size_t>(row.cells.size(), 3));
        return std::ranges::none_of(first_words, [&](const Word& cell) { return recurs(cell, row); });
    }

    /// Whether what could be a link, cut off from the others, is rather "Lab topology", or two words above a CSV.
    [[nodiscard]] bool stands_out(const Row& row) const {
        const auto is_subject = [](const Word& cell) {
            return is_one_of(cell, {"topology", "network", "fabric", "links", "edges", "list", "cabling"});
        };
        if (std::ranges::any_of(row.cells, is_subject)) return true;
        const std::string_view line = text_.substr(at_, row.next - at_);
        if (!row.by_blanks || std::ranges::any_of(line, grammar::is_digit) || line.find_first_of("->") != line.npos)
            return false;
        Row next = read_row(draft_, row.next);
        while (next.cells.empty() && next.next < text_.size()) next = read_row(draft_, next.next);
        return !next.by_blanks && row.cells[0].text.size() > 1;
    }

    void add(const Row& row, const Word& from, const Word& to, std::optional<Rate> capacity) {
        const Node a = draft_.node(from);
        draft_.link(a, draft_.node(to), capacity, row.direction, from.place);
        seen_link_ = true;
    }

    Draft& draft_;
    std::string_view text_;
    std::size_t at_ = 0;
    std::optional<Columns> columns_;
    std::size_t titles_ = 0;
    bool seen_link_ = false;
};

}  // namespace

void read_edge_list(Draft& draft) {
    EdgeList{draft}.read();
}

}  // namespace sdd::fabric::files
