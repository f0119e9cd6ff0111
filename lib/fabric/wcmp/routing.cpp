#include "fabric/wcmp/routing.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::wcmp {
namespace {

constexpr std::uint64_t most_pairs = 1 << 24;

/// The least number that makes all fills whole, or else one at which rounding them costs about a millionth.
std::uint64_t common_scale(std::span<const Fill> fills) {
    constexpr std::uint64_t finest = 1 << 20;
    std::uint64_t scale = 1;
    for (const auto [used, of] : fills) {
        if (used == of) continue;
        const auto whole = static_cast<std::uint64_t>(of);
        const std::uint64_t parts = whole / std::gcd(static_cast<std::uint64_t>(used), whole);
        scale = parts > finest ? parts : std::lcm(scale, parts);
        if (scale > finest) return finest;
    }
    return scale;
}

}  // namespace

Routing::Routing(const Classes& classes, const Outages& outages, std::optional<Rate> cable)
    : classes_{&classes}, cable_{cable}, down_(classes.topology().link_count()), marks_(classes.count()) {
    const std::uint64_t pairs = std::uint64_t{classes.count()} * classes.racks();
    if (pairs > most_pairs) {
        refuse(fmt::format("{} has {} pairs of a switch and a rack that are not cabled alike, and the limit is {}",
                           classes.topology().title(), pairs, most_pairs));
    }
    for (const LinkId link : outages.links()) down_[link] = true;
    for (const Node node : outages.switches())
        for (const LinkId link : classes.topology().links(node)) down_[link] = true;
    for (Class from = 0; from < classes.count(); ++from) {
        first_live_.push_back(live_.size());
        for (const Classes::Bundle& bundle : classes.bundles(from))
            if (is_up(bundle.link)) live_.push_back(bundle);
    }
    first_live_.push_back(live_.size());

    hops_.assign(pairs, unreachable);
    for (Class first = 0; first < classes.racks(); first += 64) measure(first, std::min(64U, classes.racks() - first));
}

/// A breadth-first search from up to 64 racks at once, each of which is a bit.
void Routing::measure(Class first_rack, Class racks) {
    std::vector<std::uint64_t> seen(classes_->count());
    std::vector<std::pair<Class, std::uint64_t>> front;
    front.reserve(racks);
    for (Class bit = 0; bit < racks; ++bit) front.emplace_back(first_rack + bit, std::uint64_t{1} << bit);
    for (Hops hops = 0; hops < unreachable && !front.empty(); ++hops) {
        for (auto [at, bits] : front) {
            seen[at] |= bits;
            for (; bits != 0; bits &= bits - 1) hops_to(first_rack + std::countr_zero(bits))[at] = hops;
        }
        reached_.clear();
        for (const auto& [at, bits] : front) {
            for (const Classes::Bundle& bundle : live(at)) {
                const std::uint64_t fresh = bits & ~seen[bundle.to];
                if (fresh != 0 && marks_[bundle.to] == 0) reached_.push_back(bundle.to);
                marks_[bundle.to] |= fresh;
            }
        }
        front.clear();
        for (const Class at : reached_) front.emplace_back(at, std::exchange(marks_[at], 0));
    }
}

Group Routing::group(Class from, Class rack) {
    const Hops* hops = hops_to(rack);
    if (hops[from] == unreachable) return {};
    if (hops[from] == 1) return {.ports = {direct}, .weights = {1}};
    next_.clear();
    for (const Classes::Bundle& bundle : live(from))
        if (from == rack || hops[bundle.to] < hops[from]) next_.push_back(bundle);

    // Between twins every port has a link of its own capacity onwards, and twins as next hops share equally.
    std::vector<Fill> fills(next_.size());
    if (hops[from] == 2) {
        // The paths share no link, so each carries what the narrower of its two does.
        for (const Classes::Bundle& last : live(rack)) marks_[last.to] = last.capacity;
        for (std::size_t index = 0; index < fills.size(); ++index) {
            const auto& [to, link, capacity] = next_[index];
            fills[index] = {std::min<std::uint64_t>(marks_[to], capacity), capacity};
        }
        for (const Classes::Bundle& last : live(rack)) marks_[last.to] = 0;
    } else if (from != rack && next_.size() > 1) {
        find_flow(rack);
        for (BalancedFlow::Vertex index = 0; index < fills.size(); ++index) fills[index] = flow_.fill(index + 1);
    }
    return spread_over_ports(from, fills);
}

/// The vertices from 1 on are those of `next_`.
void Routing::find_flow(Class rack) {
    flow_.clear();
    reached_.clear();
    for (const Classes::Bundle& bundle : next_) {
        marks_[bundle.to] = flow_.add_vertex(bundle.capacity * classes_->members(bundle.to).size());
        reached_.push_back(bundle.to);
    }
    for (std::size_t first = 0; first < reached_.size();) lay_pipes(std::exchange(first, reached_.size()), rack);
    for (const Class which : reached_) marks_[which] = 0;
    flow_.solve();
}

/// From the classes reached since `first`, which are equally far from the rack, to those a hop nearer.
void Routing::lay_pipes(std::size_t first, Class rack) {
    const Hops* hops = hops_to(rack);
    const Hops here = hops[reached_[first]];
    const auto lay = [&](Class from, Class to, std::uint64_t capacity) {
        if (to != rack && marks_[to] == 0) {
            marks_[to] = flow_.add_vertex(0);
            reached_.push_back(to);
        }
        // Only one member of the rack's class is the destination.
        flow_.add_pipe(static_cast<BalancedFlow::Vertex>(marks_[from]), static_cast<BalancedFlow::Vertex>(marks_[to]),
                       capacity * classes_->members(from).size() * (to == rack ? 1 : classes_->members(to).size()));
    };
    const auto lay_into = [&](Class to) {
        for (const Classes::Bundle& bundle : live(to))
            if (hops[bundle.to] == here && marks_[bundle.to] != 0) lay(bundle.to, to, bundle.capacity);
    };
    // A core has links to every pod, so the last two hops are found sooner from the rack's end.
    if (here == 1) return lay_into(rack);
    if (here == 2) {
        for (const Classes::Bundle& last : live(rack)) lay_into(last.to);
        return;
    }
    for (const std::size_t end = reached_.size(); first < end; ++first) {
        for (const Classes::Bundle& bundle : live(reached_[first]))
            if (hops[bundle.to] < here) lay(reached_[first], bundle.to, bundle.capacity);
    }
}

Group Routing::spread_over_ports(Class from, std::span<const Fill> fills) {
    const std::uint64_t scale = common_scale(fills);
    for (std::size_t index = 0; index < fills.size(); ++index) {
        const auto [used, of] = fills[index];
        const std::uint64_t full = scale * (cable_ ? 1 : next_[index].capacity);
        const Wide weight = used == of ? full : used * full / of;
        marks_[next_[index].to] = std::max<std::uint64_t>(1, static_cast<std::uint64_t>(weight));
    }
    const Topology& topology = classes_->topology();
    const Node node = classes_->members(from).front();
    const std::span<const Node> peers = topology.relay_peers(node);
    Group group;
    group.ports.reserve(peers.size());
    group.weights.reserve(peers.size());
    for (Port port = 0; port < peers.size(); ++port) {
        const std::uint64_t weight = marks_[classes_->of(peers[port])];
        if (weight == 0) continue;
        const Rate capacity = topology.capacity(topology.links(node)[port]);
        for (std::uint64_t left = cable_ ? capacity.bits_per_second / cable_->bits_per_second : 1; left > 0; --left) {
            group.ports.push_back(port);
            group.weights.push_back(weight);
        }
    }
    for (const Classes::Bundle& bundle : next_) marks_[bundle.to] = 0;
    group.weights = lowest_terms(std::move(group.weights));
    return group;
}

void Routing::add_users(std::span<const Link> links, Class rack, std::vector<Class>& users) {
    const Hops* hops = hops_to(rack);
    const std::size_t first = users.size();
    const auto add_if_upstream = [&](Class near, Class far) {
        if (hops[far] == hops[near] + 1 && std::exchange(marks_[far], 1) == 0) users.push_back(far);
    };
    for (const Link link : links) {
        add_if_upstream(classes_->of(link.a), classes_->of(link.b));
        add_if_upstream(classes_->of(link.b), classes_->of(link.a));
    }
    for (std::size_t next = first; next < users.size(); ++next)
        for (const Classes::Bundle& bundle : live(users[next])) add_if_upstream(users[next], bundle.to);
    for (const Class user : std::span{users}.subspan(first)) marks_[user] = 0;
}

}  // namespace sdd::fabric::wcmp
