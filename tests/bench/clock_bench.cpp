// What it costs a TX lcore to read the time, and the control lcore to compare it with its reference.
#include <benchmark/benchmark.h>

#include "clock/discipline.hpp"

namespace sdd {
namespace {

template <typename Read>
void repeat(benchmark::State& state, const Read& read) {
    while (state.KeepRunning()) benchmark::DoNotOptimize(read());
}

void bare_counter(benchmark::State& state) {
    repeat(state, read_ticks);
}

/// With the look for a new conversion, which a TX lcore takes only once a round.
void network_time(benchmark::State& state) {
    SystemClock system;
    const ClockDiscipline discipline(system);
    ClockReader reader(discipline.published());
    benchmark::DoNotOptimize(&reader);  // so that it stays in memory, as in TxLoop
    repeat(state, [&] {
        benchmark::DoNotOptimize(reader.follow());
        return reader.now();
    });
}

void kernel_time(benchmark::State& state) {
    repeat(state, [] { return read_clock(CLOCK_REALTIME); });
}

void comparison(benchmark::State& state) {
    SystemClock system;
    ClockDiscipline discipline(system);
    repeat(state, [&] { return discipline.adjust(); });
}

BENCHMARK(bare_counter)->MinTime(0.2);
BENCHMARK(network_time)->MinTime(0.2);
BENCHMARK(kernel_time)->MinTime(0.2);
BENCHMARK(comparison)->MinTime(0.2);

}  // namespace
}  // namespace sdd
