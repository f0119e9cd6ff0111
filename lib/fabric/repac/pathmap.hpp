// How changing a header changes its path: RePaC's equation 5. Computed from a model or learned by probing, and the
// same either way. Plain values, for any thread.
#pragma once

#include <map>
#include <vector>

#include "fabric/repac/hash.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric::repac {

/// Tells one fabric from another by which relays are linked, by name. Hosts, capacities and order do not count.
struct Identity {
    std::string name;  ///< Only for messages.
    std::uint32_t relays = 0;
    std::uint32_t trunks = 0;
    std::uint32_t wiring = 0;  ///< A digest.

    static Identity of(const Topology& topology);
    bool operator==(const Identity&) const = default;
};

/// A step of the path at which there is a choice.
struct Hop {
    std::string name;  ///< Of a switch that makes it.
    std::uint32_t next_hops = 2;
    /// Empty if equation 3 holds; else why it does not, and the hop has no offsets.
    std::string not_linear;
    /// For each bit of a field, least first, what flipping it XORs into the next hop's number. Each is less than
    /// buckets(). Nothing is known of fields and bits that are left out.
    std::map<Field, std::vector<std::uint32_t>> offsets;
    /// Of a hop that is not linear: the fields that change it. Empty if that is not known.
    std::vector<Field> moved_by;

    [[nodiscard]] bool linear() const { return not_linear.empty(); }
    [[nodiscard]] std::uint32_t buckets() const;
    /// The paper's O(Δ). Bits of which nothing is known count for nothing.
    [[nodiscard]] std::uint32_t offset(Field field, std::uint32_t delta) const;
    bool operator==(const Hop&) const = default;
};

/// An offset for each hop, which the paper calls a Path ID.
using PathOffset = std::vector<std::uint32_t>;
/// The paper's M, as in its Table 3: the changes to a field that give each offset.
using OffsetTable = std::map<PathOffset, std::vector<std::uint32_t>>;

struct Pathmap {
    static constexpr std::size_t max_hops = 255;
    static constexpr std::uint32_t max_next_hops = 1U << 24;

    Identity fabric;
    Family family = Family::ipv4;
    bool probed = false;
    std::vector<Hop> hops;  ///< In the order in which a packet meets them.

    [[nodiscard]] bool linear() const;
    /// How many of the field's low bits every linear hop knows; 0 if there is no such hop.
    [[nodiscard]] unsigned known_bits(Field field) const;
    [[nodiscard]] PathOffset offset(Field field, std::uint32_t delta) const;
    /// `deltas` keep their order.
    [[nodiscard]] OffsetTable by_offset(Field field, std::span<const std::uint32_t> deltas) const;
    /// For every change to the low `bits` of a field that hosts mark. Throws InputError if the pathmap knows fewer.
    [[nodiscard]] OffsetTable table(Field field, std::uint64_t bits) const;
    bool operator==(const Pathmap&) const = default;
};

}  // namespace sdd::fabric::repac
