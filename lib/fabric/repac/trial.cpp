#include "fabric/repac/trial.hpp"

#include <algorithm>

namespace sdd::fabric::repac {
namespace {

bool meet_on_the_way(const Topology& topology, const Walk& a, const Walk& b) {
    // Shortest paths can only meet after the same number of steps.
    for (std::size_t step = 1; step < std::min(a.arcs.size(), b.arcs.size()); ++step)
        if (tail_of(topology, a.arcs[step]) == tail_of(topology, b.arcs[step])) return true;
    return false;
}

}  // namespace

Header random_header(Family family, Random& random) {
    Header header{.flow = {.protocol = 6, .family = family, .has_ports = true}, .ttl = 64 | 15};
    for (std::size_t byte = 0; byte < (family == Family::ipv6 ? 16U : 4U); ++byte) {
        header.flow.src[byte] = static_cast<std::uint8_t>(random());
        header.flow.dst[byte] = static_cast<std::uint8_t>(random());
    }
    header.flow.sport = static_cast<std::uint16_t>(random());
    header.flow.dport = static_cast<std::uint16_t>(random());
    if (family == Family::ipv6) header.flow_label = random() % (1U << width_of(Field::label));
    return header;
}

void try_predictions(const Pathmap& pathmap, Field field, const Switches& before, const Switches& after, Ends ends,
                     std::size_t trials, Random& random, Tally& tally) {
    const std::uint64_t deltas = (std::uint64_t{1} << width_of(field)) - 1;
    for (std::size_t trial = 0; trial < trials; ++trial) {
        const Header header = random_header(pathmap.family, random);
        const auto delta = static_cast<std::uint32_t>(1 + random() % deltas);
        const Walk seen = before.walk(header, ends);
        const Walk taken = after.walk(flipped(header, field, delta), ends);
        if (!seen.delivered || !taken.delivered) continue;
        PathOffset predicted = pathmap.offset(field, delta);
        for (std::size_t hop = 0; hop < std::min(predicted.size(), seen.choices.size()); ++hop)
            predicted[hop] ^= seen.choices[hop];
        tally.add(predicted == taken.choices);
    }
}

std::vector<MarkEffect> try_marks(const Marks& marks, const Switches& switches, Family family, Random& random) {
    constexpr int destinations = 32;
    constexpr int flows_to_each = 128;
    const std::span<const Node> endpoints = switches.topology().endpoints();
    std::vector<MarkEffect> effects(marks.values.size());
    for (int destination = 0; destination < destinations; ++destination) {
        const Node to = endpoints[random() % endpoints.size()];
        for (int flow = 0; flow < flows_to_each; ++flow) {
            const Ends ends{endpoints[random() % endpoints.size()], to};
            const Header header = random_header(family, random);
            const Walk plain = switches.walk(header, ends);
            if (!plain.delivered || plain.choices.empty()) continue;
            for (std::size_t index = 0; index < effects.size(); ++index) {
                const Walk marked = switches.walk(flipped(header, marks.field, marks.values[index]), ends);
                const bool moved = marked.delivered && marked.arcs != plain.arcs;
                effects[index].moved.add(moved);
                effects[index].disjoint.add(moved && !meet_on_the_way(switches.topology(), plain, marked));
            }
        }
    }
    return effects;
}

}  // namespace sdd::fabric::repac
