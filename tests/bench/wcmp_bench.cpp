// WCMP after a link failure, on fabrics of 100,000 servers: the time to every changed group, reduced, beside the time
// to plan all tables afresh.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <random>

#include "fabric/generators.hpp"
#include "fabric/wcmp/planner.hpp"

namespace sdd::fabric::wcmp {
namespace {

template <typename Work>
double milliseconds_of(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double, std::milli>{std::chrono::steady_clock::now() - start}.count();
}

/// The argument is how many links are down already.
void wcmp_failure(benchmark::State& state, const char* name) {
    constexpr std::size_t failures = 100;
    const Topology topology = generate(name);
    const Planner planner{topology, {.limit = {.oversubscription = parse_oversubscription("1.05")}}};
    std::mt19937 random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same links each time
    const auto fail_one = [&](Outages& outages) {
        while (!outages.set_link(random() % topology.trunk_count(), false)) continue;
    };
    Outages before{topology};
    for (auto left = state.range(0); left > 0; --left) fail_one(before);

    std::vector<double> times;
    for ([[maybe_unused]] const auto iteration : state) {
        for (std::size_t failure = 0; failure < failures; ++failure) {
            Outages after = before;
            fail_one(after);
            times.push_back(milliseconds_of([&] { benchmark::DoNotOptimize(planner.changes(before, after)); }));
        }
    }
    std::ranges::sort(times);
    state.counters["servers"] = topology.host_count();
    state.counters["median_ms"] = times[times.size() / 2];
    state.counters["worst_ms"] = times.back();
    state.counters["afresh_ms"] = milliseconds_of([&] {
        Plan plan = planner.plan(before);
        for (Class from = 0; from < plan.classes().count(); ++from) benchmark::DoNotOptimize(plan.table(from));
    });
}

BENCHMARK_CAPTURE(wcmp_failure, grouped, "grouped:1056,64,96")->Arg(0)->Arg(20)->Iterations(1);
BENCHMARK_CAPTURE(wcmp_failure, rotation, "rotation:1056,64,96")->Arg(0)->Arg(20)->Iterations(1);
BENCHMARK_CAPTURE(wcmp_failure, fattree, "fattree:74")->Arg(0)->Arg(20)->Iterations(1);

}  // namespace
}  // namespace sdd::fabric::wcmp
