#include "fabric/addresses.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric {
namespace {

// The benchmarking range of RFC 2544, then private ranges. The rest of the first, and 100.64.0.0/10, are for path IDs.
constexpr std::array usual_for_hosts{Block{0xC612'0000, 17}, Block{0xC612'0000, 16}, Block{0x0A00'0000, 9},
                                     Block{0x0A00'0000, 8}};
constexpr std::array usual_for_links{Block{0xC612'8000, 17}, Block{0xAC10'0000, 12}, Block{0x0A80'0000, 9},
                                     Block{0xF000'0000, 4}};

Block choose(std::optional<Block> given, std::span<const Block> usual, std::optional<Block> taken, std::uint64_t count,
             std::string_view what) {
    for (const Block block : given ? std::span<const Block>{&*given, 1} : usual)
        if (block.size() >= count && (given || !taken || !taken->overlaps(block))) return block;
    if (count > Block{0, 0}.size()) refuse(fmt::format("the {} need more addresses than IPv4 has", what));
    const std::string need = fmt::format("the {} need {} addresses, which is a /{}", what, count,
                                         std::countl_zero(static_cast<Address>(count - 1)));
    refuse(given ? fmt::format("{} is too small: {}", to_string(*given), need) : need + "; give a block for them");
}

}  // namespace

Prefix to_prefix(Block block) {
    Prefix prefix{.family = Family::ipv4, .length = block.length};
    for (unsigned byte = 0; byte < 4; ++byte) prefix.bytes[byte] = (block.first >> (24 - 8 * byte)) & 0xFF;
    return prefix;
}

Block to_block(const Prefix& ipv4) {
    Block block{.length = ipv4.length};
    for (unsigned byte = 0; byte < 4; ++byte) block.first = block.first << 8 | ipv4.bytes[byte];
    return block;
}

std::string to_string(Block block) {
    return sdd::to_string(to_prefix(block));
}

Block parse_block(std::string_view text) {
    const std::string_view address = text.substr(0, text.find('/'));
    const std::string_view bits = address == text ? "32" : text.substr(address.size() + 1);
    in_addr parsed{};
    Block block;
    const auto [end, error] = std::from_chars(bits.begin(), bits.end(), block.length);
    if (inet_pton(AF_INET, std::string{address}.c_str(), &parsed) != 1 || error != std::errc{} || end != bits.end() ||
        block.length > 32) {
        refuse(fmt::format("expected an IPv4 prefix such as 198.18.0.0/16, but found `{}`", text));
    }
    block.first = static_cast<Address>(ntohl(parsed.s_addr) & ~(block.size() - 1));
    if (block.first != ntohl(parsed.s_addr))
        refuse(fmt::format("{} has bits set past its length; did you mean {}?", text, to_string(block)));
    return block;
}

AddressPlan::AddressPlan(const Topology& topology, const Blocks& blocks) : topology_{&topology} {
    std::uint64_t racks = topology.endpoints().size();
    if (topology.hosts_relay()) {
        ++racks;  // the block's first address is left out
    } else {
        std::vector<std::uint32_t> taken(topology.switch_count());
        for (std::uint32_t index = 0; index < topology.host_count(); ++index)
            seats_.push_back(++taken[topology.endpoint_of(topology.host(index))]);
        rack_bits_ = std::bit_width(std::ranges::max(taken) + 1);
    }
    hosts_ = choose(blocks.hosts, usual_for_hosts, blocks.links, racks << rack_bits_, "hosts");
    links_ = choose(blocks.links, usual_for_links, hosts_, 2 * std::uint64_t{topology.link_count()}, "links");
    if (hosts_.overlaps(links_))
        refuse(fmt::format("the hosts' addresses, {}, overlap the links', {}", to_string(hosts_), to_string(links_)));
    if (!topology.hosts_relay() && racks << 8 <= hosts_.size()) rack_bits_ = std::max(rack_bits_, 8U);
    first_rack_ = hosts_.first + (topology.hosts_relay() ? 1 : 0);
}

void AddressPlan::require_apart(Block block, std::string_view what) const {
    for (const auto& [ours, whose] : {std::pair{hosts_, "hosts"}, std::pair{links_, "links"}}) {
        if (!block.overlaps(ours)) continue;
        refuse(fmt::format("{}, {}, overlap the {}' addresses, {}", what, to_string(block), whose, to_string(ours)));
    }
}

Block AddressPlan::rack(Node endpoint) const {
    const std::span<const Node> endpoints = topology_->endpoints();
    const auto index = static_cast<Address>(std::ranges::lower_bound(endpoints, endpoint) - endpoints.begin());
    return {first_rack_ + (index << rack_bits_), static_cast<std::uint8_t>(32 - rack_bits_)};
}

Address AddressPlan::host(Node host) const {
    return rack(topology_->endpoint_of(host)).first + (seats_.empty() ? 0 : seats_[host - topology_->switch_count()]);
}

std::optional<Node> AddressPlan::host_at(Address address) const {
    const std::uint64_t index = std::uint64_t{address - first_rack_} >> rack_bits_;
    if (index >= topology_->endpoints().size()) return std::nullopt;
    const Node endpoint = topology_->endpoints()[index];
    if (topology_->is_host(endpoint)) return endpoint;
    const Address seat = address - rack(endpoint).first;
    for (const Node peer : topology_->host_peers(endpoint))
        if (seats_[peer - topology_->switch_count()] == seat && topology_->endpoint_of(peer) == endpoint) return peer;
    return std::nullopt;
}

Address AddressPlan::port(Node node, Port port) const {
    const LinkId link = topology_->links(node)[port];
    return links_.first + 2 * link + (topology_->link(link).a == node ? 0 : 1);
}

}  // namespace sdd::fabric
