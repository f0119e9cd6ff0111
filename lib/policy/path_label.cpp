#include "policy/path_label.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "policy/path.hpp"

namespace sdd {
namespace {

using LabelView = std::span<const std::uint8_t>;

/// Bits count from the most significant of the first byte.
std::uint64_t bits_at(LabelView bytes, std::size_t first, std::size_t count) {
    std::uint64_t value = 0;
    for (std::size_t bit = first; bit < first + count; ++bit)
        value = value << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

void set_bits(std::span<std::uint8_t> bytes, std::size_t first, std::size_t count, std::uint64_t value) {
    for (std::size_t bit = first + count; bit-- > first; value >>= 1) bytes[bit / 8] |= (value & 1) << (7 - bit % 8);
}

std::vector<std::uint32_t> unpacked(LabelView bytes, std::size_t bits, std::size_t count) {
    std::vector<std::uint32_t> values;
    while (values.size() < count) values.push_back(bits_at(bytes, values.size() * bits, bits));
    return values;
}

bool is_stack(LabelView label) {
    const auto is_usable = [](std::uint32_t value) { return value >= least_mpls_label && value <= largest_mpls_label; };
    return !label.empty() && label.size() % 4 == 0 && label.size() / 4 <= most_mpls_labels &&
           std::ranges::all_of(hops_in(Via::mpls, label), is_usable);
}

bool is_route(LabelView label) {
    if (label.size() != route_hops_offset + route_bits / 8) return false;
    const RouteEncoding encoding{label[0]};
    const std::uint32_t bits = label[1];
    const std::uint32_t count = label[2];
    if (to_string(encoding).empty() || bits > widest_hop || bits * count == 0 || bits * count > route_bits)
        return false;
    const std::vector<std::uint32_t> hops = hops_in(Via::route, label);
    if (encoding == RouteEncoding::ids && std::set(hops.begin(), hops.end()).size() < count) return false;
    return std::ranges::equal(label, route_label(encoding, bits, hops));
}

bool is_label(Via via, LabelView label) {
    const bool is_set = std::ranges::any_of(label, [](std::uint8_t byte) { return byte != 0; });
    switch (via) {
        case Via::xpath:
            return label.size() == 4 && is_set;
        case Via::route:
            return is_route(label);
        case Via::mpls:
            return is_stack(label);
        case Via::garden:
            return label.size() == sizeof(MacAddress) && is_locator(label.data());
        case Via::nexthop:
            return label.size() == sizeof(MacAddress) && is_set && (label[0] & 1) == 0;
    }
    return false;
}

/// FNV-1a, folded to 56 bits.
std::uint64_t hash_of_route(LabelView label) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const std::uint8_t byte : label) hash = (hash ^ byte) * 0x100000001B3;
    return (hash ^ hash << 56) >> 8;
}

}  // namespace

std::vector<std::uint32_t> hops_in(Via via, LabelView label) {
    return via == Via::mpls ? unpacked(label, 32, label.size() / 4)
                            : unpacked(label.subspan(route_hops_offset), label[1], label[2]);
}

std::string_view to_string(Via via) {
    constexpr std::array<std::string_view, 5> words{"xpath", "route", "mpls", "garden", "nexthop"};
    return words.at(static_cast<std::size_t>(via) - 1);
}

std::string_view to_string(RouteEncoding encoding) {
    constexpr std::array<std::string_view, 4> words{"", "ttl", "pointer", "ids"};
    return static_cast<std::size_t>(encoding) < words.size() ? words[static_cast<std::size_t>(encoding)] : "";
}

std::optional<WeightedPath> path_from(Via via, LabelView label, std::uint32_t weight) {
    if (!is_label(via, label)) return std::nullopt;
    if (via == Via::xpath) return WeightedPath{PathId{bits_at(label, 0, 32)}, weight};
    const std::uint64_t name = via == Via::route || via == Via::mpls ? hash_of_route(label) : bits_at(label, 0, 48);
    return WeightedPath{PathId{static_cast<std::uint64_t>(via) << 56 | name}, weight, {label.begin(), label.end()}};
}

std::vector<std::uint8_t> label_of(const WeightedPath& path) {
    if (via_of(path.id) != Via::xpath) return path.label;
    std::vector<std::uint8_t> label(4);
    set_bits(label, 0, 32, static_cast<std::uint64_t>(path.id));
    return label;
}

std::string to_string(const WeightedPath& path) {
    const Via via = via_of(path.id);
    if (via == Via::xpath) return to_string(static_cast<Ipv4Address>(path.id));
    if (via == Via::garden || via == Via::nexthop) return format_mac(path.label);
    return fmt::format("{}", fmt::join(hops_in(via, path.label), " "));
}

std::vector<std::uint8_t> mpls_label(std::span<const std::uint32_t> labels) {
    std::vector<std::uint8_t> label(4 * labels.size());
    for (std::size_t i = 0; i < labels.size(); ++i) set_bits(label, 32 * i, 32, labels[i]);
    return label;
}

std::vector<std::uint8_t> route_label(RouteEncoding encoding, std::uint32_t bits, std::span<const std::uint32_t> hops) {
    std::vector<std::uint8_t> label(route_hops_offset + route_bits / 8);
    label[0] = static_cast<std::uint8_t>(encoding);
    label[1] = static_cast<std::uint8_t>(bits);
    label[2] = static_cast<std::uint8_t>(hops.size());
    for (std::size_t i = 0; i < hops.size(); ++i) set_bits(label, 8 * route_hops_offset + bits * i, bits, hops[i]);
    return label;
}

MacAddress locator_from(std::uint64_t number) {
    MacAddress mac{2};
    set_bits(mac, 0, 6, number >> 40);
    set_bits(mac, 8, 40, number);
    return mac;
}

std::string format_mac(LabelView mac) {
    return fmt::format("{:02x}", fmt::join(mac, ":"));
}

}  // namespace sdd
