// The XPath planner on the fabrics of the paper's Table III: from a topology's name to the size of its fullest table.
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "fabric/generators.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {
namespace {

struct Published {
    const char* topology;
    double path_sets;
    double entries;
    std::optional<double> seconds;  ///< Table IV, with equivalence reduction: for assigning the IDs alone.
};

constexpr std::array<Published, 16> published{{
    {"fattree:8", 512, 116},
    {"fattree:16", 8'192, 968, 0.078},
    {"fattree:32", 131'072, 7'952, 4.696},
    {"fattree:64", 2'097'152, 64'544, 311.909},
    {"bcube:4,2", 192, 108},
    {"bcube:8,2", 1'536, 522, 0.046},
    {"bcube:8,3", 16'384, 4'989, 6.568},
    {"bcube:8,4", 163'840, 47'731, 684.895},
    {"vl2:20,8,40", 800, 310},
    {"vl2:40,16,60", 6'400, 2'820, 0.047},
    {"vl2:80,64,80", 102'400, 49'640, 3.645},
    {"vl2:100,96,100", 240'000, 117'550, 28.258},
    {"hyperx:3,4,40", 192, 103, 0.0},
    {"hyperx:3,8,60", 1'536, 447},
    {"hyperx:4,10,80", 40'000, 8'732, 10.117},
    {"hyperx:4,16,100", 262'144, 36'164, 442.379},
}};

double peak_mib() {
    std::ifstream status{"/proc/self/status"};
    for (std::string line; std::getline(status, line);)
        if (line.starts_with("VmHWM:")) return std::stod(line.substr(6)) / 1024;
    return 0;
}

/// Returns the memory in use, or nothing if the kernel would not forget the earlier peak.
std::optional<double> reset_peak() {
    malloc_trim(0);
    if (!(std::ofstream{"/proc/self/clear_refs"} << "5" << std::flush)) return std::nullopt;
    return peak_mib();
}

void plan_fabric(benchmark::State& state) {
    const Published& paper = published.at(static_cast<std::size_t>(state.range(0)));
    const std::optional<double> before = reset_peak();
    if (!before) return state.SkipWithError("cannot reset the peak of memory through /proc/self/clear_refs");
    Figures figures;
    for ([[maybe_unused]] const auto iteration : state) {
        const Topology topology = generate(paper.topology);
        const Plan plan{topology};
        figures = plan.figures();
        state.counters["mib"] = peak_mib() - *before;
    }
    state.counters["path_sets"] = static_cast<double>(figures.path_sets);
    state.counters["max_entries"] = static_cast<double>(figures.max_entries);
    state.counters["tables_built"] = static_cast<double>(figures.tables_built);
    state.counters["paper_path_sets"] = paper.path_sets;
    state.counters["paper_entries"] = paper.entries;
    if (paper.seconds) state.counters["paper_seconds"] = *paper.seconds;
}

[[maybe_unused]] const bool registered = [] {
    for (std::size_t row = 0; row < published.size(); ++row) {
        std::string name = std::string{"plan/"} + published[row].topology;
        std::ranges::replace(name, ':', '-');  // A colon marks a benchmark's settings.
        benchmark::RegisterBenchmark(name.c_str(), plan_fabric)
            ->Arg(static_cast<std::int64_t>(row))
            ->Iterations(1)
            ->Unit(benchmark::kSecond);
    }
    return true;
}();

}  // namespace
}  // namespace sdd::fabric::xpath
