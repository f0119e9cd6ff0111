#include "fabric/repac/pathmap.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::repac {

Identity Identity::of(const Topology& topology) {
    const Algorithm& crc = find_algorithm("crc32");
    std::vector<std::uint32_t> names(topology.relay_count());
    for (Node relay = 0; relay < names.size(); ++relay) {
        const std::string name = topology.name(relay);
        names[relay] = crc.digest(std::vector<std::uint8_t>{name.begin(), name.end()});
    }
    Identity identity{topology.title(), topology.relay_count(), topology.trunk_count()};
    for (LinkId id = 0; id < topology.trunk_count(); ++id) {
        const auto [low, high] = std::minmax(names[topology.link(id).a], names[topology.link(id).b]);
        // A sum ignores order. Its terms are mixed first, or two links that swap ends would leave it as it was.
        std::uint64_t mixed = std::uint64_t{high} << 32 | low;
        for (int round = 0; round < 2; ++round) mixed = (mixed ^ mixed >> 29) * 0x9E37'79B9'7F4A'7C15;
        identity.wiring += static_cast<std::uint32_t>(mixed >> 32);
    }
    return identity;
}

std::uint32_t Hop::buckets() const {
    return std::bit_ceil(next_hops);
}

std::uint32_t Hop::offset(Field field, std::uint32_t delta) const {
    const auto known = offsets.find(field);
    if (known == offsets.end()) return 0;
    std::uint32_t sum = 0;
    for (std::size_t bit = 0; bit < known->second.size(); ++bit)
        if ((delta >> bit & 1U) != 0) sum ^= known->second[bit];
    return sum;
}

bool Pathmap::linear() const {
    return std::ranges::all_of(hops, &Hop::linear);
}

unsigned Pathmap::known_bits(Field field) const {
    std::optional<std::size_t> least;
    for (const Hop& hop : hops) {
        if (!hop.linear()) continue;
        const std::size_t bits = hop.offsets.contains(field) ? hop.offsets.at(field).size() : 0;
        least = std::min(least.value_or(bits), bits);
    }
    return static_cast<unsigned>(least.value_or(0));
}

PathOffset Pathmap::offset(Field field, std::uint32_t delta) const {
    PathOffset path;
    path.reserve(hops.size());
    for (const Hop& hop : hops) path.push_back(hop.offset(field, delta));
    return path;
}

OffsetTable Pathmap::by_offset(Field field, std::span<const std::uint32_t> deltas) const {
    OffsetTable table;
    for (const std::uint32_t delta : deltas) table[offset(field, delta)].push_back(delta);
    return table;
}

OffsetTable Pathmap::table(Field field, std::uint64_t bits) const {
    if (!linear()) refuse("the fabric is not linear, so a change has no one offset");
    if (bits == 0 || bits > known_bits(field))
        refuse(fmt::format("the pathmap knows {} bits of {}, so it cannot list {}", known_bits(field), to_string(field),
                           bits));
    std::vector<std::uint32_t> deltas(std::size_t{1} << bits);
    std::iota(deltas.begin(), deltas.end(), 0);
    return by_offset(field, deltas);
}

}  // namespace sdd::fabric::repac
