#include "grammar/label_rules.hpp"

#include <charconv>

#include <fmt/core.h>

#include "grammar/quantity.hpp"
#include "grammar/rules.hpp"

namespace sdd::grammar {
namespace {

/// Takes a whole number in decimal, or in hexadecimal after 0x. One beyond 64 bits is taken as the largest.
std::uint64_t read_field(Reader& reader, std::string_view what) {
    const std::string_view word = word_at(reader.position());
    const bool is_hex = word.size() > 2 && word[0] == '0' && to_lower(word[1]) == 'x';
    std::uint64_t value = UINT64_MAX;
    const Position end = std::from_chars(word.data() + (is_hex ? 2 : 0), word.end(), value, is_hex ? 16 : 10).ptr;
    if (word.empty() || end != word.end() || *end == '.') reader.fail_expected(what);
    if (*end == ',' && is_digit(end[1])) {
        reader.fail(end, "blanks go between the hops of a path, and a comma and a blank between paths");
    }
    reader.seek(end);
    return value;
}

/// Six pairs of digits, with colons or hyphens between them.
std::optional<MacAddress> take_mac(Reader& reader) {
    MacAddress mac{};
    Position at = reader.position();
    for (std::uint8_t& byte : mac) {
        if (&byte != mac.data() && *at != ':' && *at != '-') return std::nullopt;
        const std::string_view pair = word_at(&byte != mac.data() ? at + 1 : at);
        at = std::from_chars(pair.data(), pair.end(), byte, 16).ptr;
        if (pair.size() != 2 || at != pair.end()) return std::nullopt;
    }
    if (*at == ':' || *at == '-') return std::nullopt;
    reader.seek(at);
    return mac;
}

}  // namespace

Ipv4Address read_unicast_address(Reader& reader, std::string_view what) {
    const Position start = reader.position();
    const Prefix prefix = read_prefix(reader, what);
    if (prefix.family != Family::ipv4) reader.fail(start, "the outer header is IPv4, so this must be an IPv4 address");
    if (prefix.length != 32) reader.fail(start, "this must be one address, not a prefix");
    if (const std::uint8_t net = prefix.bytes[0]; net == 0 || net == 127 || (net >= 224 && net < 240) || net == 255) {
        reader.fail(start, fmt::format("{} is not a unicast address that routers forward", to_string(prefix)));
    }
    return first_address(prefix);
}

MacAddress read_unicast_mac(Reader& reader, std::string_view what) {
    const Position start = reader.position();
    const std::optional<MacAddress> mac = take_mac(reader);
    if (!mac) reader.fail_expected(what);
    if (!path_from(Via::nexthop, *mac)) reader.fail(start, format_mac(*mac) + " is not a unicast MAC address");
    return *mac;
}

MacAddress read_locator_address(Reader& reader, std::string_view what) {
    const Position start = reader.position();
    if (const std::optional<MacAddress> mac = take_mac(reader)) {
        if (is_locator(mac->data())) return *mac;
        reader.fail(start, fmt::format("{} is no locator: only {} bits are free, since the address must be unicast and "
                                       "locally administered, so its second digit is 2, 6, a or e",
                                       format_mac(*mac), locator_bits));
    }
    if (const char after = *word_at(start).end(); after == ':' || after == '-') reader.fail_expected(what);
    const std::uint64_t number = read_field(reader, what);
    if (number >> locator_bits != 0) {
        reader.fail(start,
                    fmt::format("locator {} does not fit {} bits", excerpt(start, reader.position()), locator_bits));
    }
    return locator_from(number);
}

LabelReader::LabelReader(Reader& reader, Via via) : reader_(reader), via_(via) {
    if (via != Via::route) return;
    constexpr std::array encodings{RouteEncoding::ttl, RouteEncoding::pointer, RouteEncoding::ids};
    const auto* taken = std::ranges::find_if(encodings, [&](auto one) { return reader.take_keyword(to_string(one)); });
    if (taken == encodings.end()) reader.fail_expected("the encoding, `ttl`, `pointer` or `ids`, or else `resolve`");
    encoding_ = *taken;
    if (!reader.take_keyword("bits")) reader.fail_expected("`bits` and the width of a hop");
    bits_ = read_integer(reader, "bits", 1, widest_hop);
    if (!reader.take_keyword("hops")) reader.fail_expected("`hops` and a value for each switch");
}

WeightedPath LabelReader::next(bool is_first) {
    const std::string or_resolve = is_first ? ", or `resolve`" : "";
    if (via_ == Via::xpath) {
        const Ipv4Address id = read_unicast_address(reader_, "a path ID such as 198.19.0.7" + or_resolve);
        return {static_cast<PathId>(id)};
    }
    if (via_ == Via::mpls || via_ == Via::route) {
        return path_from(via_, via_ == Via::mpls ? read_stack() : read_hops()).value();
    }
    const MacAddress mac =
        via_ == Via::garden
            ? read_locator_address(reader_, "a locator of 46 bits such as 02:00:00:01:02:03" + or_resolve)
            : read_unicast_mac(reader_, "a next hop such as 02:00:00:00:00:01");
    return path_from(via_, mac).value();
}

std::vector<std::uint8_t> LabelReader::read_stack() {
    const std::string what = fmt::format("a label from {} to {}", least_mpls_label, largest_mpls_label);
    std::vector<std::uint32_t> labels;
    do {
        const Position start = reader_.position();
        if (labels.size() == most_mpls_labels) {
            reader_.fail(start, fmt::format("this path is too long: a stack has at most {} labels", most_mpls_labels));
        }
        const std::uint64_t label = read_field(reader_, what);
        if (label > largest_mpls_label) {
            reader_.fail(start, fmt::format("label {} is above {}, the most that 20 bits hold",
                                            excerpt(start, reader_.position()), largest_mpls_label));
        }
        if (label < least_mpls_label) {
            reader_.fail(start, fmt::format("label {} is reserved, like all below {}", label, least_mpls_label));
        }
        labels.push_back(static_cast<std::uint32_t>(label));
    } while (is_digit(*reader_.position()));
    return mpls_label(labels);
}

std::vector<std::uint8_t> LabelReader::read_hops() {
    const std::uint64_t largest = (std::uint64_t{1} << bits_) - 1;
    const std::string what = fmt::format("a hop from 0 to {}", largest);
    std::vector<std::uint32_t> hops;
    do {
        const Position start = reader_.position();
        if (hops.size() == route_bits / bits_) {
            reader_.fail(start, fmt::format("this path is too long: {} bits hold at most {} hops of {} bits",
                                            route_bits, hops.size(), bits_));
        }
        const std::uint64_t hop = read_field(reader_, what);
        if (hop > largest) {
            reader_.fail(start, fmt::format("hop {} is above {}, the most that {} bits hold",
                                            excerpt(start, reader_.position()), largest, bits_));
        }
        if (encoding_ == RouteEncoding::ids && std::ranges::count(hops, hop) > 0) {
            reader_.fail(start, fmt::format("ID {} is in this path twice, so its switch could not tell the way", hop));
        }
        hops.push_back(static_cast<std::uint32_t>(hop));
    } while (is_digit(*reader_.position()));
    return route_label(encoding_, bits_, hops);
}

}  // namespace sdd::grammar
