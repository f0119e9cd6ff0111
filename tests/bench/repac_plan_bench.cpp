// RePaC's planner: how often a pathmap is right (the paper's Table 4), and planned beside random placement (its Figures
// 12 and 13). Both are judged by walking packets through modelled switches, and no figure is a time.
#include <benchmark/benchmark.h>

#include <cmath>

#include "fabric/generators.hpp"
#include "fabric/repac/balance.hpp"
#include "fabric/repac/compute.hpp"

namespace sdd::fabric::repac {
namespace {

double fraction(Random& random) {
    return std::ldexp(static_cast<double>(random() >> 11), -53);
}

void predict_paths(benchmark::State& state) {
    constexpr int fabrics = 2000;
    constexpr std::size_t packets = 20;
    constexpr double link_failure_ratio = 0.01;  // the worst of the paper's Table 1
    const Topology topology = generate("leafspine:4," + std::to_string(state.range(0)));
    const Switches whole{topology};
    const Ends ends = whole.richest_pair();
    const Pathmap pathmap = compute_pathmap(whole, ends);
    Pathmap ignorant = pathmap;
    ignorant.hops.front().offsets.clear();

    Random random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same figures each time
    Switches failed{topology};
    std::map<std::string, Tally> tallies;
    const auto predict = [&](const char* name, const Pathmap& map, Outages outages) {
        failed.set_down(std::move(outages));
        try_predictions(map, Field::sport, whole, failed, ends, packets, random, tallies[name]);
    };
    for ([[maybe_unused]] const auto iteration : state) {
        for (int fabric = 0; fabric < fabrics; ++fabric) {
            Outages links{topology};
            for (LinkId link = 0; link < topology.trunk_count(); ++link)
                links.set_link(link, fraction(random) >= link_failure_ratio);
            Outages spine{topology};
            spine.set_switch(topology.relay_peers(ends.from)[random() % state.range(0)], false);
            predict("whole", pathmap, Outages{topology});
            predict("links_down", pathmap, links);
            predict("spine_down", pathmap, spine);
            predict("no_pathmap", ignorant, Outages{topology});
        }
    }
    for (const auto& [name, tally] : tallies) state.counters[name] = tally.share();
}

enum class Workload : std::uint8_t { equal, incast, web, hadoop };

/// From the first rack to the last host: from one sender, or in an incast from all of the rack's.
Demand draw_demand(const Topology& topology, Workload workload, std::uint32_t flows, Random& random) {
    const Node rack = topology.endpoints().front();
    const std::span<const Node> senders = topology.host_peers(rack);
    const auto address = [](std::uint8_t subnet, std::size_t seat) {
        return AddressBytes{198, 18, subnet, static_cast<std::uint8_t>(seat)};
    };
    Demand demand;
    for (std::size_t seat = senders.size() + 1; seat < 255; ++seat) demand.spares[rack].push_back(address(0, seat));
    for (std::uint32_t index = 0; index < flows; ++index) {
        const std::size_t sender = workload == Workload::incast ? index % senders.size() : 0;
        double megabits = 1;
        if (workload == Workload::web) megabits += 999 * fraction(random);
        if (workload == Workload::hadoop) megabits = std::pow(1000, fraction(random));
        demand.flows.push_back({.source = senders[sender],
                                .destination = topology.host(topology.host_count() - 1),
                                .key = {address(0, sender + 1), address(1, 1), 0, 5001, 6, Family::ipv4, true},
                                .rate = Rate{static_cast<std::uint64_t>(megabits * 1e6)}});
    }
    return demand;
}

void place_flows(benchmark::State& state, Workload workload) {
    constexpr unsigned draws = 8;
    const Topology topology = generate("leafspine:2,16,4");
    const Switches switches{topology};
    const Pathmap pathmap = compute_pathmap(switches, switches.richest_pair());
    const PlacementSettings settings{.by = workload == Workload::incast ? Field::src : Field::sport};
    const auto count = [&](const std::string& name, const Balance& balance) {
        state.counters[name + "_utilisation"] += balance.utilisation / draws;
        state.counters[name + "_imbalance"] += balance.imbalance / draws;
    };
    Random random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same figures each time
    for ([[maybe_unused]] const auto iteration : state) {
        for (unsigned draw = 0; draw < draws; ++draw) {
            const Demand demand = draw_demand(topology, workload, static_cast<std::uint32_t>(state.range(0)), random);
            const Scales scales{switches, demand};
            count("planned", scales.weigh(place(demand, topology, pathmap, nullptr, settings)));
            count("random", scales.weigh_random(draws, random));
        }
    }
}

void flow_counts(benchmark::internal::Benchmark* benchmark) {
    benchmark->RangeMultiplier(4)->Range(16, 4096)->Iterations(1);
}

BENCHMARK(predict_paths)->Name("predict/spines")->RangeMultiplier(2)->Range(4, 32)->Iterations(1);
BENCHMARK_CAPTURE(place_flows, equal, Workload::equal)->Apply(flow_counts);
BENCHMARK_CAPTURE(place_flows, incast, Workload::incast)->Apply(flow_counts);
BENCHMARK_CAPTURE(place_flows, web, Workload::web)->Apply(flow_counts);
BENCHMARK_CAPTURE(place_flows, hadoop, Workload::hadoop)->Apply(flow_counts);

}  // namespace
}  // namespace sdd::fabric::repac
