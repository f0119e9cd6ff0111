// The grammar of `path` and `decapsulate`, after their first keyword. Each word settles what follows, so it needs no
// X3.
#include <fmt/core.h>

#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

Ipv4Address read_address(Reader& reader, std::string_view what) {
    const Position start = reader.position();
    const Prefix prefix = read_prefix(reader, what);
    if (prefix.family != Family::ipv4) reader.fail(start, "the outer header is IPv4, so this must be an IPv4 address");
    if (prefix.length != 32) reader.fail(start, "this must be one address, not a prefix");
    if (const std::uint8_t net = prefix.bytes[0]; net == 0 || net == 127 || (net >= 224 && net < 240) || net == 255) {
        reader.fail(start, fmt::format("{} is not a unicast address that routers forward", to_string(prefix)));
    }
    return first_address(prefix);
}

std::vector<WeightedPath> read_paths(Reader& reader) {
    std::vector<WeightedPath> paths;
    do {
        const Position start = reader.position();
        if (paths.size() == limits::paths)
            reader.fail(start, fmt::format("at most {} paths may be listed", limits::paths));
        WeightedPath path{read_address(
            reader, paths.empty() ? "a path ID such as 198.19.0.7, or `resolve`" : "a path ID such as 198.19.0.7")};
        if (std::ranges::find(paths, path.id, &WeightedPath::id) != paths.end()) {
            reader.fail(start, fmt::format("the path {} is given twice; give it a `weight`", to_string(path.id)));
        }
        if (reader.take_keyword("weight")) path.weight = read_integer(reader, "weight", 1, limits::weight);
        paths.push_back(path);
    } while (reader.take_symbol(","));
    return paths;
}

Xpath read_xpath(Reader& reader) {
    Xpath path;
    if (!reader.take_keyword("resolve")) path.paths = read_paths(reader);
    for (bool has_cache = false; !reader.at_end_of_statement();) {
        if (!path.from && reader.take_keyword("from")) {
            path.from = read_address(reader, "the outer source, such as 198.18.0.1");
        } else if (path.resolves() && !has_cache && reader.take_keyword("cache")) {
            path.cache = read_duration(reader, "cache", limits::shortest_cache, limits::period);
            has_cache = true;
        } else if (path.from) {
            break;
        } else {
            reader.fail_expected(path.resolves() ? "`cache TIME` or `from ADDRESS`"
                                                 : "a comma and another path, or `from ADDRESS`");
        }
    }
    return path;
}

}  // namespace

PathStatement read_path(Reader& reader) {
    const Match match = read_match(reader);
    if (!reader.take_keyword("via")) reader.fail_expected("`via xpath` and the paths, or `via repac` and the marks");
    if (reader.take_keyword("xpath")) return {match, read_xpath(reader)};
    if (reader.take_keyword("repac")) return {match, read_repac(reader, match)};
    reader.fail_expected("`xpath` or `repac`");
}

DecapsulateStatement read_decapsulate(Reader& reader, bool on) {
    const Position start = reader.position();
    const Prefix ids = read_prefix(reader, "the path IDs that end here, such as 198.19.4.0/24");
    if (ids.family != Family::ipv4) reader.fail(start, "path IDs are IPv4 addresses");
    return {ids, on};
}

}  // namespace sdd::grammar
