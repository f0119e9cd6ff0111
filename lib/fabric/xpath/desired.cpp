#include "fabric/xpath/desired.hpp"

#include <algorithm>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "fabric/xpath/families.hpp"
#include "fabric/xpath/path_sets.hpp"
#include "fabric/xpath/search.hpp"

namespace sdd::fabric::xpath {
namespace {

constexpr std::uint64_t max_listed_paths = 1U << 25;
constexpr std::uint64_t max_disjoint_first_paths = 1U << 21;
/// Each set looks through the waiting paths of its destinations, so the steps grow with paths² / ends.
constexpr std::uint64_t max_disjoint_first_steps = 8'000'000'000;
constexpr std::uint64_t max_search_steps = 6'000'000'000;

PathSets family_of(const Topology& topology, const Network& network) {
    // A full mesh is a HyperX of one dimension, which has one path for a pair. Who did not ask for that expects more.
    const auto meets_all = [&](Relay relay) { return network.neighbours(relay).size() + 1 == network.size(); };
    if (topology.shape().kind != Shape::Kind::hyperx && std::ranges::all_of(network.ends(), meets_all)) return {};
    if (auto routes = cube_routes(network)) return {std::move(routes), topology.hosts_relay() ? "bcube" : "hyperx"};
    if (auto routes = clos_routes(network)) return {std::move(routes), "clos"};
    return {};
}

/// What all pairs would take, from a few that are spread over the graph. Stops as soon as that is plainly too much.
std::uint64_t estimate_steps(const Network& network, unsigned count) {
    constexpr std::uint64_t samples = 256;
    const std::vector<Relay>& ends = network.ends();
    const std::uint64_t pairs = ends.size() * (ends.size() - 1);
    PathSearch search{network};
    const auto estimate = [&] { return search.steps() / samples * pairs; };
    for (std::uint64_t sample = 0; sample < samples && estimate() <= max_search_steps; ++sample) {
        const std::size_t destination = sample / 16 * ends.size() / 16;
        const std::size_t source = (destination + 1 + sample * 2'654'435'761 % (ends.size() - 1)) % ends.size();
        search.find(ends[source], ends[destination], count);
    }
    return estimate();
}

}  // namespace

void refuse(const Topology& topology, const std::string& why) {
    throw InputError{{.message = topology.title() + ": " + why}};
}

PathSets find_path_sets(const Topology& topology, const Network& network, const Options& options,
                        const Progress& progress) {
    const std::uint64_t ends = network.ends().size();
    if (ends < 2)
        refuse(topology, fmt::format("every path would start and end at {}, so there is none to plan",
                                     topology.name(network.ends().front())));
    const bool disjoint = options.grouping == Grouping::disjoint;
    PathSets family = options.paths ? PathSets{} : family_of(topology, network);
    if (family.routes && !disjoint) return family;

    const unsigned count = options.paths.value_or(usual_paths);
    const std::uint64_t paths = family.routes ? family.routes->size().paths : ends * (ends - 1) * count;
    if (disjoint && (paths > max_disjoint_first_paths || paths * paths / ends > max_disjoint_first_steps))
        refuse(topology,
               fmt::format("grouping {} paths disjoint first would take too long; group convergent ones first", paths));
    const auto group = [&](const DesiredPaths& desired) {
        return (disjoint ? group_disjoint_first : group_convergent_first)(
            network, desired, [&](double done) { progress("path sets", done); });
    };
    if (family.routes) {
        const auto walks = [&](Relay source, Relay destination) {
            std::vector<Walk> all;
            for (const Label label : family.routes->labels(source, destination))
                all.push_back(family.routes->walk(label, source));
            return all;
        };
        return {group(walks), family.family, true};
    }

    const auto refuse_search = [&] {
        refuse(topology,
               fmt::format("searching for {} path{} between every two of {} ends would take too long; ask for "
                           "fewer paths, or plan a smaller fabric or one of a known family",
                           count, count == 1 ? "" : "s", ends));
    };
    if (paths > max_listed_paths || estimate_steps(network, count) > max_search_steps) refuse_search();
    PathSearch search{network};
    const auto searched = [&](Relay source, Relay destination) {
        if (search.steps() > 2 * max_search_steps) refuse_search();  // The sample misled.
        return search.find(source, destination, count);
    };
    return {group(searched), "searched", true};
}

}  // namespace sdd::fabric::xpath
