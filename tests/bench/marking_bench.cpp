// What RePaC adds to a packet, and what it keeps for a connection.
#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "tests/bench/path_cost.hpp"

namespace sdd::bench {
namespace {

void marking(benchmark::State& state, const std::string& marks) {
    const std::int64_t connections = std::max<std::int64_t>(state.range(0), 1 << 17);
    const Totals totals = time_path(state, ip_protocol::tcp,
                                    "path tcp via repac " + marks + " connections " + std::to_string(connections));
    const bool stands = marks.find("always") != std::string::npos;
    if (totals.paths.marked != (stands ? totals.in : 0)) state.SkipWithError("the wrong packets were marked");
}

/// XPath tracks the same connections, and adds a header.
void tunnelling(benchmark::State& state) {
    time_path(state, ip_protocol::tcp, "path tcp via xpath 198.19.0.1, 198.19.0.2");
}

double resident_bytes() {
    malloc_trim(0);
    double pages = 0;
    std::ifstream{"/proc/self/statm"} >> pages >> pages;
    return pages * getpagesize();
}

/// By how much the process grows for the table, and how many of the connections that it is meant for it forgets.
void connection_table(benchmark::State& state) {
    const auto count = static_cast<std::uint32_t>(state.range(0));
    Flows flows(count, ip_protocol::tcp);
    Traffic traffic(1);
    Engine engine({.max_queues = 2, .max_parents = 0});
    engine.merge(std::string{one_queue} + "path tcp via repac ttl 1 connections 1", flows.now);
    for ([[maybe_unused]] auto iteration : state) {
        const double before = resident_bytes();
        engine.merge("unpath tcp\npath tcp via repac ttl 1, 2, 4 connections " + std::to_string(count), flows.now);
        flows.pass(engine, traffic.all().first(burst), count / burst);
        state.counters["bytes_each"] = (resident_bytes() - before) / count;
    }
    state.counters["evicted"] = static_cast<double>(engine.totals().paths.evicted);
}

BENCHMARK_CAPTURE(marking, ttl, "ttl 1, 2, 4")->Arg(64)->Arg(10'000)->Arg(1'000'000)->Iterations(201);
BENCHMARK_CAPTURE(marking, marked_ttl, "ttl 1, 2, 4 always 8")->Arg(10'000)->Iterations(201);
BENCHMARK_CAPTURE(marking, marked_sport, "sport 1, 2, 4 always 0x8000")->Arg(10'000)->Iterations(201);
BENCHMARK(tunnelling)->Name("marking/xpath_instead")->Arg(10'000)->Iterations(201);
BENCHMARK(connection_table)->Arg(1'000'000)->Iterations(1);

}  // namespace
}  // namespace sdd::bench
