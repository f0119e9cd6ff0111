// The grammar of `path`, `decapsulate` and `locator`, after their first keyword. Each word settles what follows, so it
// needs no X3.
#include <fmt/core.h>

#include "grammar/label_rules.hpp"
#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

std::vector<WeightedPath> read_paths(Reader& reader, Via via) {
    LabelReader labels{reader, via};
    std::vector<WeightedPath> paths;
    do {
        const Position start = reader.position();
        if (paths.size() == limits::paths)
            reader.fail(start, fmt::format("at most {} paths may be listed", limits::paths));
        WeightedPath path = labels.next(paths.empty());
        if (std::ranges::find(paths, path.id, &WeightedPath::id) != paths.end()) {
            reader.fail(start, fmt::format("the path {} is given twice; give it a `weight`", to_string(path)));
        }
        if (reader.take_keyword("weight")) path.weight = read_integer(reader, "weight", 1, limits::weight);
        paths.push_back(std::move(path));
    } while (reader.take_symbol(","));
    return paths;
}

PathChoice read_choice(Reader& reader, Via via) {
    PathChoice choice{.via = via};
    if (via == Via::nexthop || !reader.take_keyword("resolve")) choice.paths = read_paths(reader, via);
    for (bool has_cache = false; !reader.at_end_of_statement();) {
        const bool lacks_source = via == Via::xpath && !choice.from;
        if (lacks_source && reader.take_keyword("from")) {
            choice.from = read_unicast_address(reader, "the outer source, such as 198.18.0.1");
        } else if (choice.resolves() && !has_cache && reader.take_keyword("cache")) {
            choice.cache = read_duration(reader, "cache", limits::shortest_cache, limits::period);
            has_cache = true;
        } else if (choice.from || (has_cache && !lacks_source)) {
            break;
        } else if (choice.resolves()) {
            reader.fail_expected(lacks_source ? "`cache TIME` or `from ADDRESS`" : "`cache TIME`");
        } else {
            reader.fail_expected(lacks_source ? "a comma and another path, or `from ADDRESS`"
                                              : "a comma and another path");
        }
    }
    return choice;
}

}  // namespace

PathStatement read_path(Reader& reader) {
    const Match match = read_match(reader);
    if (!reader.take_keyword("via")) reader.fail_expected("`via xpath` and the paths, or `via` and another action");
    for (const Via via : {Via::xpath, Via::route, Via::mpls, Via::garden, Via::nexthop}) {
        if (reader.take_keyword(to_string(via))) return {match, read_choice(reader, via)};
    }
    if (reader.take_keyword("repac")) return {match, read_repac(reader, match)};
    reader.fail_expected("`xpath`, `repac`, `route`, `mpls`, `garden` or `nexthop`");
}

DecapsulateStatement read_decapsulate(Reader& reader, bool on) {
    for (const Via via : {Via::route, Via::mpls}) {
        if (reader.take_keyword(to_string(via))) return {.on = on, .via = via};
    }
    const Position start = reader.position();
    const Prefix ids = read_prefix(reader, "the path IDs that end here, such as 198.19.4.0/24, or `route` or `mpls`");
    if (ids.family != Family::ipv4) reader.fail(start, "path IDs are IPv4 addresses");
    return {ids, on};
}

LocatorStatement read_locator(Reader& reader, bool on) {
    LocatorStatement statement;
    if (!reader.take_keyword("any")) {
        statement.locator = read_locator_address(reader, "a locator of 46 bits such as 02:00:00:01:02:03, or `any`");
    }
    if (!on) return statement;
    if (!reader.take_keyword("to")) reader.fail_expected("`to` and the host's MAC address");
    statement.host = read_unicast_mac(reader, "the host's MAC address, such as 02:00:00:00:00:01");
    return statement;
}

}  // namespace sdd::grammar
