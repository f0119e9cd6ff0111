#include "fabric/repac/marks.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <set>

#include <fmt/format.h>

#include "core/refusal.hpp"
#include "grammar/parse.hpp"
#include "grammar/print.hpp"
#include "policy/repac.hpp"

namespace sdd::fabric::repac {
namespace {

/// A TTL that systems send with, and that the mark would let expire.
std::optional<std::uint8_t> expiring_ttl(Field field, std::uint32_t mark, std::uint32_t routers) {
    return field == Field::ttl ? Repac{.hops = routers}.ttl_spoilt_by(mark) : std::nullopt;
}

/// Whether the field may change this hop in ways that the pathmap does not tell.
bool is_blind(const Hop& hop, Field field) {
    if (hop.linear()) return !hop.offsets.contains(field);
    return hop.moved_by.empty() || std::ranges::count(hop.moved_by, field) > 0;
}

/// The share of flows for which a hop is sure to change: those that start and end in a bucket with a next hop of its
/// own. XOR keeps a bucket within its aligned block, and only the last block can be partly spare.
double sure_share(const Hop& hop, std::uint32_t offset) {
    if (offset == 0) return 0;
    const std::uint32_t half = std::bit_floor(offset);
    const std::uint32_t rest = hop.next_hops % (2 * half);
    return static_cast<double>(hop.next_hops - rest + (rest > half ? 2 * (rest - half) : 0)) / hop.buckets();
}

struct RankedMark {
    std::uint32_t mark = 0;
    PathOffset offset;
    std::size_t changed = 0;
    std::size_t apart = 0;  ///< The fewest hops in which it differs from a mark that was chosen.
    double sureness = 0;    ///< Early hops weigh most, since the paths of nearer pairs have only those.

    [[nodiscard]] auto rank() const { return std::tuple{changed, apart, sureness}; }
};

/// A mark for each path offset that the field can give. It spans the bits that add something to those before them.
std::vector<RankedMark> distinct_marks(const Pathmap& pathmap, Field field, std::uint32_t routers) {
    constexpr std::size_t most = 1 << 16;
    std::vector<std::uint32_t> span{0};
    std::set<PathOffset> seen{pathmap.offset(field, 0)};
    for (unsigned bit = 0; bit < width_of(field) && span.size() < most; ++bit) {
        // One TTL mark may be safe where another with the same offset is not, so all of those are tried.
        if (field != Field::ttl && seen.contains(pathmap.offset(field, 1U << bit))) continue;
        for (std::size_t index = 0, size = span.size(); index < size; ++index)
            seen.insert(pathmap.offset(field, span.emplace_back(span[index] | 1U << bit)));
    }
    std::vector<RankedMark> marks;
    seen = {pathmap.offset(field, 0)};
    for (const std::uint32_t mark : span) {
        PathOffset offset = pathmap.offset(field, mark);
        if (expiring_ttl(field, mark, routers) || !seen.insert(offset).second) continue;
        double sureness = 0;
        for (std::size_t hop = offset.size(); hop-- > 0;)
            sureness = sureness / 2 + sure_share(pathmap.hops[hop], offset[hop]);
        const std::size_t changed = hops_changed(offset);
        marks.push_back({mark, std::move(offset), changed, changed, sureness});
    }
    return marks;
}

std::vector<std::uint32_t> best_marks(const Pathmap& pathmap, Field field, std::uint32_t routers) {
    std::vector<RankedMark> left = distinct_marks(pathmap, field, routers);
    std::vector<std::uint32_t> chosen;
    while (!left.empty() && chosen.size() < Marks::most_chosen) {
        const auto best = std::ranges::max_element(left, {}, &RankedMark::rank);
        chosen.push_back(best->mark);
        left.erase(best);
        for (RankedMark& other : left)
            other.apart = std::min(other.apart, hops_changed(pathmap.offset(field, other.mark ^ chosen.back())));
    }
    return chosen;
}

/// The language has limits of its own, and its parser is the one that knows them.
void require_accepted(const std::string& policy) {
    std::vector<Diagnostic> faults;
    try {
        faults = parse_program(policy, "policy").warnings;
    } catch (const InputError& error) {
        faults = {error.diagnostic()};
    }
    if (!faults.empty()) refuse("hosts could not use this policy: " + faults.front().message);
}

}  // namespace

std::size_t hops_changed(const PathOffset& offset) {
    return offset.size() - static_cast<std::size_t>(std::ranges::count(offset, 0U));
}

bool changes_nothing(const Pathmap& pathmap, Field field, std::uint32_t mark) {
    return pathmap.linear() && std::uint64_t{mark} >> pathmap.known_bits(field) == 0 &&
           hops_changed(pathmap.offset(field, mark)) == 0;
}

Field parse_mark_field(std::string_view text) {
    const Field field = parse_field(text);
    if (field != Field::ttl && field != Field::label && field != Field::sport)
        refuse(fmt::format("hosts mark ttl, label or sport, but not {}", to_string(field)));
    return field;
}

Field choose_field(const Pathmap& pathmap, std::uint32_t routers) {
    // What is known to change counts before what may. Few switches hash the TTL, so it is never a guess.
    const auto worth = [&](Field field) {
        const std::vector<std::uint32_t> marks = best_marks(pathmap, field, routers);
        std::size_t known = marks.empty() ? 0 : hops_changed(pathmap.offset(field, marks.front()));
        std::size_t guessed = 0;
        for (const Hop& hop : pathmap.hops) {
            if (!is_blind(hop, field)) continue;
            known += hop.moved_by.empty() ? 0 : 1;
            guessed += hop.moved_by.empty() && field != Field::ttl ? 1 : 0;
        }
        return std::pair{known, known == 0 ? guessed : 0};
    };
    if (pathmap.family == Family::ipv6) return std::ranges::max({Field::ttl, Field::label, Field::sport}, {}, worth);
    return std::ranges::max({Field::ttl, Field::sport}, {}, worth);
}

Marks choose_marks(const Pathmap& pathmap, Field field, std::uint32_t routers) {
    if (field == Field::label && pathmap.family != Family::ipv6)
        refuse("only IPv6 has a flow label, and this pathmap is for IPv4");
    Marks marks{field, best_marks(pathmap, field, routers)};
    if (std::ranges::none_of(pathmap.hops, [&](const Hop& hop) { return is_blind(hop, field); })) return marks;

    // Marks with the same offsets may still differ at the other hops.
    marks.blind = marks.values.empty();
    for (std::uint32_t mark = 1; mark <= Marks::most_chosen && marks.values.size() < Marks::most_chosen; ++mark) {
        if (expiring_ttl(field, mark, routers)) {
            marks.blind = false;
        } else if (std::ranges::count(marks.values, mark) == 0) {
            marks.values.push_back(mark);
        }
    }
    return marks;
}

Marks parse_marks(std::string_view text, Field field, std::uint32_t routers) {
    const std::uint32_t most = (1U << width_of(field)) - 1;
    Marks marks{field};
    for (std::size_t at = 0; (at = text.find_first_not_of(", ", at)) != std::string_view::npos;) {
        const std::string_view word = text.substr(at, text.find_first_of(", ", at) - at);
        at += word.size();
        const bool hex = word.starts_with("0x") || word.starts_with("0X");
        const bool binary = word.starts_with("0b") || word.starts_with("0B");
        const int base = hex ? 16 : binary ? 2 : 10;
        std::uint32_t mark = 0;
        const auto [end, error] = std::from_chars(word.begin() + (base == 10 ? 0 : 2), word.end(), mark, base);
        if (error != std::errc{} || end != word.end() || mark == 0 || mark > most)
            refuse(fmt::format("a {} mark is a number from 1 to {}, but found `{}`", to_string(field), most, word));
        if (const auto ttl = expiring_ttl(field, mark, routers)) {
            refuse(
                fmt::format("mark {} could expire the TTL: it turns {} into {}, and this fabric's longest path has "
                            "{} routers",
                            mark, *ttl, marked_ttl(*ttl, mark), routers));
        }
        if (std::ranges::count(marks.values, mark) > 0) refuse(fmt::format("mark {} is given twice", mark));
        if (marks.values.size() == Marks::most_given) refuse(fmt::format("give at most {} marks", Marks::most_given));
        marks.values.push_back(mark);
    }
    if (marks.values.empty()) refuse("expected marks such as 1,2,4");
    return marks;
}

std::string to_policy(const Pathmap& pathmap, const Marks& marks, const PolicySettings& settings) {
    if (pathmap.hops.empty()) refuse("there is only one path, so no mark can change it");
    if (marks.values.empty()) refuse(fmt::format("no safe mark in {} changes a path", to_string(marks.field)));
    if (marks.field == Field::label && settings.match.family() == Family::ipv4)
        refuse("only IPv6 has a flow label, and the match is for IPv4");
    if (marks.field == Field::sport && settings.match.dst.family == Family::none)
        refuse("only hosts that run sdd can undo a port mark; name them, as in --match 'tcp dst 2001:db8::/32'");

    std::string text = fmt::format("# For every host of {}, from sdd-fabric repac.\n", quote_name(pathmap.fabric.name));
    if (marks.field == Field::sport) text += fmt::format("unmark {}\n", sdd::to_string(settings.match.dst));
    // A sender whose acknowledgements are being lost marks too, and a lone mark would hold its data on the dead path.
    std::vector<std::uint32_t> turns = marks.values;
    if (turns.size() == 1) turns.push_back(0);
    text += fmt::format("path {} via repac {} {} hold {}", sdd::to_string(settings.match), to_string(marks.field),
                        marks.blind ? "all" : fmt::to_string(fmt::join(turns, ", ")), sdd::to_string(settings.hold));
    text += marks.field == Field::ttl ? fmt::format(" hops {}\n", settings.routers) : "\n";
    require_accepted(text);
    return text;
}

}  // namespace sdd::fabric::repac
