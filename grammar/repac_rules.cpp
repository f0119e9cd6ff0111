// The grammar of what follows `via repac`, and the checks of its marks.
#include <charconv>

#include <fmt/core.h>

#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"
#include "grammar/vocabulary.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

struct TypedMark {
    std::uint32_t value = 0;
    Position start = nullptr;
};

MarkField read_mark_field(Reader& reader, const Match& match) {
    const Position start = reader.position();
    if (reader.take_keyword("ttl")) return MarkField::ttl;
    const auto is_only = [&](Family family) { return match.src.family == family || match.dst.family == family; };
    if (reader.take_keyword("label")) {
        if (is_only(Family::ipv4)) reader.fail(start, "IPv4 has no flow label; mark `ttl` or `sport`");
        return MarkField::label;
    }
    if (!reader.take_keyword("sport")) reader.fail_expected("the field to mark: `ttl`, `label` or `sport`");
    constexpr int tcp = 6;
    constexpr int udp = 17;
    if (match.protocol != Match::any_protocol && match.protocol != tcp &&
        (match.protocol != udp || is_only(Family::ipv6))) {
        reader.fail(start, "only TCP, and UDP over IPv4, can carry a port mark; mark `ttl` or `label`");
    }
    return MarkField::sport;
}

/// Marks are patterns of bits, so they may be hexadecimal or binary.
TypedMark read_header_mark(Reader& reader, MarkField field) {
    const Position start = reader.position();
    const std::string_view word = word_at(start);
    const char radix = word.size() > 2 && word[0] == '0' ? to_lower(word[1]) : 'd';
    const int base = radix == 'x' ? 16 : radix == 'b' ? 2 : 10;
    std::uint32_t value = 0;
    const auto [end, error] = std::from_chars(start + (base == 10 ? 0 : 2), word.end(), value, base);
    if (word.empty() || end != word.end() || *end == '.') reader.fail_expected("a mark such as 1, 0x8 or 0b0100");
    if (base == 10 && word.size() > 1 && word[0] == '0') {
        reader.fail(start, "a mark in binary starts with 0b, and one in decimal has no leading zero");
    }
    if (error != std::errc{} || value > largest_mark(field)) {
        reader.fail(start, fmt::format("mark {} is above {}: {}", excerpt(start, end), largest_mark(field),
                                       field == MarkField::ttl
                                           ? "it must fit the TTL's high four bits, since a change to the low four "
                                             "could expire the TTL"
                                           : "it must fit the field"));
    }
    reader.seek(end);
    return {value, start};
}

std::vector<TypedMark> read_header_marks(Reader& reader, MarkField field) {
    std::vector<TypedMark> marks;
    do {
        const TypedMark mark = read_header_mark(reader, field);
        if (marks.size() == limits::marks) {
            reader.fail(mark.start, fmt::format("at most {} marks may be listed", limits::marks));
        }
        if (marks.empty() && mark.value == 0) reader.fail(mark.start, "mark 0 changes nothing, so it cannot be first");
        if (std::ranges::find(marks, mark.value, &TypedMark::value) != marks.end()) {
            reader.fail(mark.start, fmt::format("mark {} is given twice", mark.value));
        }
        marks.push_back(mark);
    } while (reader.take_symbol(","));
    return marks;
}

/// Returns the place of the mark that follows `always`, if there is one.
Position read_repac_options(Reader& reader, Repac& repac) {
    Position always = nullptr;
    std::vector<std::string_view> given;
    const auto take = [&](std::string_view keyword, bool applies, std::string_view needs) {
        const Position start = reader.position();
        if (!reader.take_keyword(keyword)) return false;
        if (std::ranges::count(given, keyword) > 0) reader.fail(start, fmt::format("`{}` is given twice", keyword));
        if (!applies) reader.fail(start, fmt::format("`{}` is only for {}", keyword, needs));
        given.push_back(keyword);
        return true;
    };
    constexpr std::string_view failover = "failover, whose marks follow the field: `ttl 1, 2, 4`";
    while (!reader.at_end_of_statement()) {
        if (take("always", true, {})) {
            always = reader.position();
            repac.always = read_header_mark(reader, repac.field).value;
            if (repac.always == 0) reader.fail(always, "mark 0 changes nothing; `unpath` takes a mark back");
        } else if (take("after", repac.fails_over(), failover)) {
            repac.after = read_integer(reader, "after", 1, limits::retransmissions);
        } else if (take("hold", repac.fails_over(), failover)) {
            repac.hold = read_duration(reader, "hold", limits::shortest_hold, limits::longest_hold);
        } else if (take("connections", repac.fails_over(), failover)) {
            repac.connections = read_integer(reader, "connections", 1, limits::connections);
        } else if (take("hops", repac.field == MarkField::ttl, "marks in the TTL")) {
            repac.hops = read_integer(reader, "hops", 1, limits::hops);
        } else if (repac.fails_over() || !given.empty()) {
            reader.fail_expected("a comma and another mark, or `hold`, `after`, `always`, `hops` or `connections`");
        } else {
            break;
        }
    }
    return always;
}

void refuse_expiring(Reader& reader, const Repac& repac, std::uint32_t mark, Position start) {
    if (const auto ttl = repac.ttl_spoilt_by(mark)) {
        reader.fail(start, fmt::format("this mark would turn a TTL of {} into {}, which could expire within {} hops",
                                       *ttl, marked_ttl(*ttl, mark), repac.hops));
    }
}

}  // namespace

Repac read_repac(Reader& reader, const Match& match) {
    Repac repac{.field = read_mark_field(reader, match)};
    const Position start = reader.position();
    std::vector<TypedMark> typed;
    if (reader.take_keyword("all")) {
        repac.order = MarkOrder::all;
    } else if (reader.take_keyword("random")) {
        repac.order = MarkOrder::random;
    } else if (is_digit(*start)) {
        typed = read_header_marks(reader, repac.field);
        for (const TypedMark& mark : typed) repac.marks.push_back(mark.value);
    }
    const Position always = read_repac_options(reader, repac);
    if (always == nullptr && !repac.fails_over()) {
        reader.fail_expected("marks such as `1, 2, 4`, or `all`, `random` or `always MARK`");
    }
    if (always == nullptr && match.protocol != Match::any_protocol && spell(protocols, match.protocol) != "tcp") {
        reader.warn(start, "only TCP's retransmissions are seen, so these flows take no mark; `always MARK` gives one");
    }
    if (repac.field != MarkField::ttl) return repac;

    if (always != nullptr) refuse_expiring(reader, repac, repac.always, always);
    for (const auto& [mark, place] : typed) refuse_expiring(reader, repac, mark ^ repac.always, place);
    for (std::uint32_t mark = 1; repac.order != MarkOrder::listed && mark <= largest_mark(repac.field); ++mark) {
        if (!repac.ttl_spoilt_by(mark ^ repac.always)) repac.marks.push_back(mark);
    }
    return repac;
}

UnmarkStatement read_unmark(Reader& reader, bool on) {
    return {read_prefix(reader, "the hosts that mark their ports, such as 198.18.0.0/15"), on};
}

}  // namespace sdd::grammar
