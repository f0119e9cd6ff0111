// The IPv4 addresses of a fabric's hosts and links. They follow from the topology and the blocks alone, so programs
// agree on them without sharing a file. Immutable, so any thread may read it.
#pragma once

#include "core/address.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric {

using Address = std::uint32_t;  ///< IPv4, in host byte order.

/// An IPv4 prefix that is easy to count in. Bits past `length` are zero.
struct Block {
    Address first = 0;
    std::uint8_t length = 32;

    [[nodiscard]] constexpr std::uint64_t size() const { return std::uint64_t{1} << (32 - length); }
    [[nodiscard]] constexpr bool contains(Address address) const { return address - first < size(); }
    [[nodiscard]] constexpr bool overlaps(Block other) const { return contains(other.first) || other.contains(first); }
    auto operator<=>(const Block&) const = default;
};

Prefix to_prefix(Block block);
Block to_block(const Prefix& ipv4);
/// "198.18.3.0/24", or the address alone if the block is no more.
std::string to_string(Block block);
/// Throws InputError.
Block parse_block(std::string_view text);

class AddressPlan {
public:
    /// One that is not given is the first of a few usual blocks that is large enough.
    struct Blocks {
        std::optional<Block> hosts;
        std::optional<Block> links;
    };

    /// `topology` must outlive the plan. Throws InputError if a block is too small, or the two overlap.
    explicit AddressPlan(const Topology& topology, const Blocks& blocks = {});

    [[nodiscard]] Block hosts() const { return hosts_; }
    [[nodiscard]] Block links() const { return links_; }
    /// Throws InputError if `block`, which is for `what`, overlaps either.
    void require_apart(Block block, std::string_view what) const;

    /// Holds the hosts that an endpoint serves, from its second address. It is a /24 if there is room for that, and
    /// for a host that relays it is that host's address.
    [[nodiscard]] Block rack(Node endpoint) const;
    [[nodiscard]] Address host(Node host) const;
    [[nodiscard]] std::optional<Node> host_at(Address address) const;

    /// Each link is a /31 (RFC 3021), so the far end's address differs from this in the last bit.
    [[nodiscard]] Address port(Node node, Port port) const;

private:
    const Topology* topology_;
    std::vector<std::uint32_t> seats_;  ///< Each host's place in its rack's block.
    Block hosts_;
    Block links_;
    Address first_rack_ = 0;
    unsigned rack_bits_ = 0;
};

}  // namespace sdd::fabric
