// What XPath's outer header adds to a packet.
#include "tests/bench/path_cost.hpp"

namespace sdd::bench {
namespace {

void encapsulation(benchmark::State& state, std::uint8_t protocol) {
    const Totals totals = time_path(
        state, protocol, "path dst 198.18.0.0/24 via xpath 198.19.0.1 weight 3, 198.19.0.2, 198.19.0.3, 198.19.0.4");
    if (totals.paths.encapsulated != totals.in) state.SkipWithError("not every packet was encapsulated");
}

BENCHMARK_CAPTURE(encapsulation, udp, ip_protocol::udp)->Arg(64)->Arg(10'000)->Iterations(201);
BENCHMARK_CAPTURE(encapsulation, tcp, ip_protocol::tcp)->Arg(64)->Arg(10'000)->Iterations(201);

}  // namespace
}  // namespace sdd::bench
