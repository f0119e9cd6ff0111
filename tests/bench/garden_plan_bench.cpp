// The GARDEN planner on the fabrics of the paper's Table II: from a topology's name to every switch's basic and reduced
// table.
#include <benchmark/benchmark.h>

#include <string>

#include "fabric/garden/figures.hpp"
#include "fabric/generators.hpp"

namespace sdd::fabric::garden {
namespace {

void plan_garden(benchmark::State& state, const char* name, double paper_basic, double paper_reduced) {
    Figures::Level edge;
    for ([[maybe_unused]] const auto iteration : state) {
        const Topology topology = generate(name);
        edge = measure(Plan{topology}).levels.back();
    }
    state.counters["basic"] = static_cast<double>(edge.basic);
    state.counters["reduced"] = static_cast<double>(edge.reduced);
    state.counters["paper_basic"] = paper_basic;
    state.counters["paper_reduced"] = paper_reduced;
}

[[maybe_unused]] const bool garden_registered = [] {
    const auto add = [](const std::string& family, int size, const char* name, double basic, double reduced) {
        const std::string title = "garden/" + family + "/" + std::to_string(size);
        benchmark::RegisterBenchmark(title.c_str(), plan_garden, name, basic, reduced)
            ->Iterations(1)
            ->Unit(benchmark::kSecond);
    };
    add("Fattree", 8, "fattree:8", 80, 24);
    add("Fattree", 24, "fattree:24", 1872, 168);
    add("Fattree", 48, "fattree:48", 14400, 624);
    add("VL2", 4, "vl2:4", 86, 44);
    add("VL2", 48, "vl2:48", 1032, 66);
    add("VL2", 96, "vl2:96", 2064, 90);
    add("CiscoDC", 2, "ciscodc:2,2", 106, 53);
    add("CiscoDC", 8, "ciscodc:8,8", 106, 53);
    add("CiscoDC", 16, "ciscodc:16,16", 106, 53);
    return true;
}();

}  // namespace
}  // namespace sdd::fabric::garden
