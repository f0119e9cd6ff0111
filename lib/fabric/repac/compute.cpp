#include "fabric/repac/compute.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::repac {
namespace {

using Offsets = decltype(Hop::offsets);

/// A TTL whose low four bits were 15 keeps its high ones for this many decrements.
constexpr std::size_t decrements_without_borrow = 15;

/// O(Δ) = Hash(Δ) ⊕ Hash(0) for each single bit. The seed cancels out.
Offsets offsets_of(const Hashing& hashing, Family family, std::uint32_t buckets) {
    const Header zero{.flow = {.family = family}, .ttl = 0};
    const std::uint32_t origin = hashing.hash(zero);
    Offsets offsets;
    for (const Field field : all_fields) {
        if (field == Field::label && family != Family::ipv6) continue;
        for (unsigned bit = 0; bit < width_of(field); ++bit)
            offsets[field].push_back((hashing.hash(flipped(zero, field, 1U << bit)) ^ origin) % buckets);
    }
    return offsets;
}

/// Equation 5 needs the same offsets of every switch that a packet can meet at one step. Their seeds count too: they
/// cancel out only if a packet meets the same switch with its mark as without.
std::string why_not_linear(const Switches& switches, std::span<const Node> stage, Node to, Family family,
                           const Hop& hop) {
    const Header zero{.flow = {.family = family}, .ttl = 0};
    Hashing last_seen = switches.hashing(stage.front());
    for (const Node node : stage) {
        const Hashing& hashing = switches.hashing(node);
        const std::string name = switches.topology().name(node);
        if (const std::size_t size = switches.group(node, to).size(); size != hop.next_hops)
            return fmt::format("{} has a group of {}, and {} one of {}", hop.name, hop.next_hops, name, size);
        if (hashing.groups == Hashing::Groups::modulo && !std::has_single_bit(hop.next_hops))
            return fmt::format("{} divides its hash by {}, which is no power of two", name, hop.next_hops);
        if (hashing == last_seen) continue;
        if (offsets_of(hashing, family, hop.buckets()) != hop.offsets)
            return fmt::format("{} and {} hash differently", hop.name, name);
        if ((hashing.hash(zero) ^ last_seen.hash(zero)) % hop.buckets() != 0)
            return fmt::format("{} and {} have different seeds", hop.name, name);
        last_seen = hashing;
    }
    return {};
}

}  // namespace

Pathmap compute_pathmap(const Switches& switches, Ends ends, Family family) {
    const Topology& topology = switches.topology();
    Pathmap pathmap{Identity::of(topology), family};
    std::vector<std::vector<Node>> stages = switches.stages(ends);
    for (std::size_t step = 0; step < stages.size(); ++step) {
        std::vector<Node>& stage = stages[step];
        const auto group_size = [&](Node node) { return switches.group(node, ends.to).size(); };
        std::iter_swap(stage.begin(), std::ranges::max_element(stage, {}, group_size));
        Hop hop{topology.name(stage.front()), static_cast<std::uint32_t>(group_size(stage.front()))};
        if (hop.next_hops < 2) continue;
        if (pathmap.hops.size() == Pathmap::max_hops)
            refuse(fmt::format("a path may have at most {} hops with a choice", Pathmap::max_hops));

        hop.offsets = offsets_of(switches.hashing(stage.front()), family, hop.buckets());
        hop.not_linear = why_not_linear(switches, stage, ends.to, family, hop);
        if (!hop.linear()) {
            for (const auto& [field, offsets] : std::exchange(hop.offsets, {})) {
                const auto hashes_it = [&, wanted = field](Node node) { return switches.hashing(node).covers(wanted); };
                if (std::ranges::any_of(stage, hashes_it)) hop.moved_by.push_back(field);
            }
        } else if (step > decrements_without_borrow && switches.hashing(stage.front()).covers(Field::ttl)) {
            hop.offsets.erase(Field::ttl);
        }
        pathmap.hops.push_back(std::move(hop));
    }
    return pathmap;
}

}  // namespace sdd::fabric::repac
