#include "fabric/route/encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "grammar/reader.hpp"
#include "present/table.hpp"

namespace sdd::fabric::route {
namespace {

constexpr std::array<std::string_view, 4> encoding_names{"ttl", "pointer", "ids", "mpls"};

constexpr std::uint32_t usual_bits = 8;
constexpr std::uint32_t usual_hops = 16;
constexpr std::uint32_t usual_labels = 3;  // Open vSwitch's limit, and many routers'

}  // namespace

Encoding parse_encoding(std::string_view text) {
    for (std::size_t index = 0; index < encoding_names.size(); ++index)
        if (grammar::equal_ignoring_case(text, encoding_names[index])) return static_cast<Encoding>(index + 1);
    refuse(fmt::format("expected ttl, pointer, ids or mpls, but found `{}`", text));
}

std::string_view to_string(Encoding encoding) {
    return encoding_names.at(static_cast<std::size_t>(encoding) - 1);
}

Codec::Codec(const Topology& topology, const Format& format)
    : topology_{&topology}, encoding_{format.encoding}, labels_{format.labels.value_or(usual_labels)} {
    const bool mpls = encoding_ == Encoding::mpls;
    if (format.labels && !mpls) refuse("a number of labels goes only with the encoding mpls");
    if (labels_ == 0 || labels_ > most_mpls_labels)
        refuse(fmt::format("a stack has 1 to {} labels, not {}", most_mpls_labels, labels_));
    choose_bits(format.bits);
    longest_ = format.hops.value_or(format.labels.value_or(std::min(room(), usual_hops)));
    if (longest_ == 0) refuse("a path has at least 1 hop");
    if (longest_ > room()) refuse(fmt::format("{} hops are too many: {}", longest_, describe_room()));

    const std::uint32_t most_bits = !mpls ? widest_hop : packs_labels() ? 9 : 19;
    if (bits_ > most_bits) {
        refuse(fmt::format("a 20-bit label has room for {} of at most {} bits, not {}",
                           packs_labels() ? "two ports" : "a port", most_bits, bits_));
    }
}

void Codec::choose_bits(std::optional<std::uint32_t> given) {
    const bool by_id = encoding_ == Encoding::ids;
    std::uint32_t largest = 1;
    for (Node relay = 0; relay < topology_->relay_count(); ++relay) {
        if (ports(relay) > 0) largest = std::max(largest, by_id ? value(relay, ports(relay) - 1) : ports(relay) - 1);
        if (by_id) largest = std::max(largest, id(relay));
    }
    const auto needed = static_cast<std::uint32_t>(std::bit_width(largest));
    bits_ = given.value_or(std::max(needed, usual_bits));
    if (bits_ == 0 || bits_ > widest_hop) refuse(fmt::format("a value has 1 to {} bits, not {}", widest_hop, bits_));
    if (bits_ < needed) {
        refuse(fmt::format("this fabric's {} go up to {}, which takes {} bits, not {}", by_id ? "IDs" : "ports",
                           largest, needed, bits_));
    }
}

std::uint32_t Codec::room() const {
    if (encoding_ == Encoding::mpls) return 2 * labels_;
    return field_bits / bits_ - (encoding_ == Encoding::ids ? 1 : 0);
}

std::string Codec::describe_room() const {
    if (encoding_ == Encoding::mpls)
        return fmt::format("a stack of {} holds at most {} hops", count_of(labels_, "label"), room());
    return fmt::format("an address of {} bits holds at most {} hops of {} bits{}", field_bits, room(), bits_,
                       encoding_ == Encoding::ids ? ", and the host's ID" : "");
}

std::uint32_t Codec::ports(Node relay) const {
    const bool paths_end_here = topology_->is_host(relay) || topology_->host_count() == 0;
    return static_cast<std::uint32_t>(topology_->peers(relay).size()) + (paths_end_here ? 1 : 0);
}

std::uint32_t Codec::value(Node relay, Port port) const {
    if (encoding_ != Encoding::ids) return encoding_ == Encoding::mpls ? least_mpls_label + port : port;
    // A host's ID need differ only from the relays' and its neighbours', so all racks share the same few.
    const std::span<const Node> trunks = topology_->relay_peers(relay);
    return id(port < trunks.size() ? trunks[port] : topology_->relay_count() + port - static_cast<Port>(trunks.size()));
}

std::uint32_t Codec::label(Port first, Port second) const {
    return least_mpls_label + ((first + 1) << bits_ | second);
}

void Codec::require_fit(const Path& path) const {
    const std::uint32_t hops = hops_of(*topology_, path);
    if (hops > longest_) {
        refuse(fmt::format("the path from `{}` to `{}` has {} hops, but {}", topology_->name(path.nodes.front()),
                           topology_->name(path.nodes.back()), hops,
                           longest_ == room() ? describe_room() : fmt::format("the rules are for {}", longest_)));
    }
}

std::vector<std::uint32_t> Codec::values(const Path& path) const {
    require_fit(path);
    const std::uint32_t hops = hops_of(*topology_, path);
    const std::span<const Node> nodes = std::span{path.nodes}.subspan(topology_->relays(path.nodes.front()) ? 0 : 1);
    const auto port_at = [&](std::size_t hop) {
        return hop + 1 < nodes.size() ? topology_->port_to(nodes[hop], nodes[hop + 1]).value() : ports(nodes[hop]) - 1;
    };
    std::vector<std::uint32_t> values;
    if (encoding_ == Encoding::ids) values.push_back(id(nodes.front()));
    std::size_t hop = 0;
    for (; packs_labels() && values.size() + hops - hop > labels_; hop += 2)
        values.push_back(label(port_at(hop), port_at(hop + 1)));
    for (; hop < hops; ++hop) values.push_back(value(nodes[hop], port_at(hop)));
    return values;
}

/// One value for each hop.
std::vector<std::uint32_t> Codec::unpack(std::span<const std::uint32_t> values) const {
    std::vector<std::uint32_t> each;
    for (std::uint32_t one : values.subspan(encoding_ == Encoding::ids ? 1 : 0)) {
        if (packs_labels() && one >= label(0, 0)) {
            each.push_back(least_mpls_label + ((one - least_mpls_label) >> bits_) - 1);
            one = least_mpls_label + (one - least_mpls_label) % (1U << bits_);
        }
        each.push_back(one);
    }
    return each;
}

std::optional<Path> Codec::follow(Node from, std::span<const std::uint32_t> values) const {
    Node at = relay_of(*topology_, from);
    if (values.empty() || (encoding_ == Encoding::ids && values.front() != id(at))) return std::nullopt;
    Path path{.nodes = {from}};
    if (at != from) path = {{from, at}, {topology_->links(from).front()}};

    bool ended = false;
    for (const std::uint32_t wanted : unpack(values)) {
        if (ended) return std::nullopt;
        Port port = 0;
        while (port < ports(at) && value(at, port) != wanted) ++port;
        if (port == ports(at)) return std::nullopt;
        ended = port >= topology_->relay_peers(at).size();
        if (port == topology_->peers(at).size()) continue;
        path.links.push_back(topology_->links(at)[port]);
        at = path.nodes.emplace_back(topology_->peers(at)[port]);
    }
    return ended ? std::optional{path} : std::nullopt;
}

}  // namespace sdd::fabric::route
