// How long the circuit schedulers take, and how well they serve the same demands.
#include <benchmark/benchmark.h>

#include "../support/demands.hpp"
#include "circuit/arbiter.hpp"

namespace sdd::circuit {
namespace {

using test::Skewed;
using test::usual_fabric;

using Workload = Demand (*)(std::uint32_t hosts, std::uint32_t seed);

Demand skewed(std::uint32_t hosts, std::uint32_t seed) {
    return Skewed{}.demand(hosts, seed);
}

Demand few_flows(std::uint32_t hosts, std::uint32_t seed) {
    return Skewed{.large = 4, .small = 0, .noise = 0.5}.demand(hosts, seed);
}

Demand overload(std::uint32_t hosts, std::uint32_t seed) {
    return Skewed{.load = 3}.demand(hosts, seed);
}

Demand uniform(std::uint32_t hosts, std::uint32_t /*seed*/) {
    return test::demand_of(hosts, [&](auto, auto) { return test::usual_capacity * 9 / 10 / (hosts - 1); });
}

/// The demands change from one period to the next, or the processor would learn their branches.
void plan_periods(benchmark::State& state, const char* algorithm, Workload workload, const Fabric& fabric) {
    const auto hosts = static_cast<std::uint32_t>(state.range(0));
    std::vector<Demand> demands;
    for (std::uint32_t seed = 1; seed <= std::max(2048 / hosts, 4U); ++seed) demands.push_back(workload(hosts, seed));

    const auto scheduler = make_scheduler(algorithm);
    std::vector<double> microseconds;
    std::map<std::string, double> sums;
    for ([[maybe_unused]] const auto iteration : state) {
        const Demand& demand = demands[microseconds.size() % demands.size()];
        const auto start = std::chrono::steady_clock::now();
        const Plan plan = scheduler->plan(fabric, demand);
        const std::chrono::duration<double, std::micro> took = std::chrono::steady_clock::now() - start;
        microseconds.push_back(took.count());

        const Outcome outcome = measure(fabric, demand, plan);  // throws if the plan cannot run
        sums["served"] += outcome.share_served();
        sums["utilisation"] += outcome.utilisation();
        sums["below_bound"] += outcome.distance_from_bound();
        sums["slots"] += static_cast<double>(plan.slots.size());
        sums["bytes"] += outcome.by_circuits;
    }
    for (const auto& [name, sum] : sums) state.counters[name] = {sum, benchmark::Counter::kAvgIterations};
    std::ranges::sort(microseconds);
    state.counters["median_us"] = microseconds[microseconds.size() / 2];
    state.counters["p99_us"] = microseconds[microseconds.size() * 99 / 100];
}

/// Timeslots alone, with no fair shares before them and no plan after.
void allot_timeslots(benchmark::State& state) {
    const Pairs pairs{skewed(static_cast<std::uint32_t>(state.range(0)), 1)};
    std::vector<Arbiter::Request> requests;
    std::int64_t frames = 0;
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        requests.push_back({std::uint16_t(pairs.sender(pair)), std::uint16_t(pairs.receiver(pair)), pair,
                            std::uint32_t(pairs[pair].bytes.bytes / 1500)});
        frames += requests.back().timeslots;
    }
    std::vector<Matching> timeslots(Arbiter::batch);
    for ([[maybe_unused]] const auto iteration : state) {
        std::int64_t allotted = 0;
        for (Arbiter arbiter{pairs.ports(), requests}; !arbiter.idle();) {
            arbiter.allot(timeslots);
            for (Matching& timeslot : timeslots) {
                allotted += std::ssize(timeslot.pairs);
                timeslot.pairs.clear();
            }
        }
        if (allotted != frames) state.SkipWithError("the arbiter did not allot what was requested");
    }
    state.SetBytesProcessed(state.iterations() * frames * 1500);
}

void register_benchmarks() {
    for (const int hosts : {8, 16, 32, 64, 128, 256, 512, 1024}) {
        benchmark::RegisterBenchmark("growth/solstice", plan_periods, "solstice", skewed, usual_fabric)
            ->Arg(hosts)
            ->Iterations(32768 / hosts);
    }
    const std::map<std::string, Workload> workloads{
        {"skewed", skewed}, {"few_flows", few_flows}, {"overload", overload}, {"uniform", uniform}};
    for (const auto& [name, workload] : workloads) {
        for (const char* algorithm : {"solstice", "eclipse", "fastpass", "rotor", "maxmin"}) {
            const std::string title = "compare/" + name + "," + algorithm;
            benchmark::RegisterBenchmark(title.c_str(), plan_periods, algorithm, workload, usual_fabric)
                ->Arg(64)
                ->Iterations(32);
        }
    }
    const Fabric packet_switches{.link = usual_fabric.link, .period = usual_fabric.period};
    Fabric racks = packet_switches;
    racks.rack_hosts = 32;
    racks.paths = 4;
    for (const int hosts : {256, 1024}) {
        benchmark::RegisterBenchmark("fastpass/timeslots", allot_timeslots)->Arg(hosts)->MinTime(0.1);
        for (const auto& [title, fabric] : {std::pair{"fastpass/plan", packet_switches}, {"fastpass/paths", racks}}) {
            benchmark::RegisterBenchmark(title, plan_periods, "fastpass", skewed, fabric)->Arg(hosts)->Iterations(3);
        }
    }
}

}  // namespace
}  // namespace sdd::circuit

int main(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    sdd::circuit::register_benchmarks();
    benchmark::RunSpecifiedBenchmarks();
}
