#include "fabric/route/rules.hpp"

#include <fmt/core.h>

namespace sdd::fabric::route {
namespace {

constexpr std::uint32_t never = std::numeric_limits<std::uint32_t>::max();
constexpr std::uint32_t first_hop_limit = 255;

/// As a range of bits, since ovs-ofctl takes an IPv6 mask that starts with a digit for a prefix length.
std::string match_value(const Codec& codec, std::uint32_t place, std::uint32_t value) {
    const std::uint32_t end = field_bits - place * codec.bits();
    return fmt::format("ipv6_dst[{}..{}]={}", end - codec.bits(), end - 1, value);
}

}  // namespace

Rules::Rules(const Codec& codec) : codec_{&codec}, first_hops_(2 * std::size_t{codec.topology().relay_count()}, never) {
    const Topology& topology = codec.topology();
    std::vector<std::uint32_t> reached;
    for (const Node endpoint : topology.endpoints()) first_hops_[reached.emplace_back(2 * endpoint)] = 0;
    for (std::size_t next = 0; next < reached.size(); ++next) {
        const std::uint32_t hop = first_hops_[reached[next]] + 1;
        for (const Node peer : topology.relay_peers(reached[next] / 2))
            if (first_hops_[2 * peer + hop % 2] == never) first_hops_[reached.emplace_back(2 * peer + hop % 2)] = hop;
    }
}

std::vector<Rule> Rules::of(Node relay) const {
    const Topology& topology = codec_->topology();
    const bool mpls = codec_->encoding() == Encoding::mpls;
    std::vector<Rule> rules;
    for (std::uint32_t hop = 0; hop < (mpls ? 1 : codec_->longest()); ++hop) {
        if (!mpls && hop < first_hops_[2 * relay + hop % 2]) continue;
        for (Port port = 0; port < codec_->ports(relay); ++port) rules.push_back({hop, port});
    }
    if (!codec_->packs_labels()) return rules;

    for (Port port = 0; port < topology.relay_peers(relay).size(); ++port) {
        const Node peer = topology.peers(relay)[port];
        const std::optional<Port> back = topology.port_to(peer, relay);
        for (Port then = 0; then < codec_->ports(peer); ++then)
            if (then != back) rules.push_back({0, port, then});
    }
    return rules;
}

std::string Rules::address_rule(Node relay, const Rule& rule) const {
    const Codec& codec = *codec_;
    const std::string kind = fmt::format("ipv6,ipv6_src=fd73:6464:7372:{:x}{:02x}::/64,",
                                         static_cast<unsigned>(codec.encoding()), codec.bits());
    const std::uint32_t value = codec.value(relay, rule.port);
    if (codec.encoding() == Encoding::ttl) {
        return kind + fmt::format("nw_ttl={},{} actions=dec_ttl,", first_hop_limit - rule.hop,
                                  match_value(codec, rule.hop, value));
    }
    if (codec.encoding() == Encoding::pointer) {
        return kind + fmt::format("ipv6_label={},{} actions=set_field:{}->ipv6_label,", rule.hop + 1,
                                  match_value(codec, rule.hop, value), rule.hop + 2);
    }
    return kind + fmt::format("{},{} actions=", match_value(codec, rule.hop, Codec::id(relay)),
                              match_value(codec, rule.hop + 1, value));
}

std::string Rules::label_rule(Node relay, const Rule& rule) const {
    const Topology& topology = codec_->topology();
    if (rule.then) {
        return fmt::format("mpls,mpls_label={} actions=set_field:{}->mpls_label,", codec_->label(rule.port, *rule.then),
                           codec_->value(topology.peers(relay)[rule.port], *rule.then));
    }
    // To pop the bottom label a switch would have to know the version of IP, so the host does that.
    const bool last = rule.port >= topology.relay_peers(relay).size();
    return fmt::format("mpls,mpls_label={},mpls_bos={:d} actions={}", codec_->value(relay, rule.port), last,
                       last ? "" : "pop_mpls:0x8847,");
}

std::string Rules::to_openflow(Node relay) const {
    const bool mpls = codec_->encoding() == Encoding::mpls;
    std::string text;
    for (const Rule& rule : of(relay))
        text += fmt::format("{}output:{}\n", mpls ? label_rule(relay, rule) : address_rule(relay, rule), rule.port + 1);
    return text;
}

}  // namespace sdd::fabric::route
