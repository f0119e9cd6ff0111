// What `path` adds to a packet's way through the installed library's engine. docs/performance.md explains the method.
#include <benchmark/benchmark.h>

#include <sdd/engine.hpp>

#include "tests/bench/traffic.hpp"

namespace sdd::bench {
namespace {

/// The same packets go through an engine with the statement and one without, by turns, so that noise hits both alike.
void encapsulation(benchmark::State& state, std::uint8_t protocol) {
    constexpr std::size_t bursts_in_turn = 512;
    const auto flows = static_cast<std::uint32_t>(state.range(0));
    const std::vector<std::uint32_t> order = shuffled(flows, 1);
    const test::Bytes frame = test::transport_frame({.size = 60}, protocol);
    Traffic traffic(1);
    const std::span mbufs = traffic.all().first(burst);
    Time now = time_from_ns(std::int64_t{1} << 60);
    std::uint64_t serial = 0;

    const auto turn = [&](Engine& engine) {
        const auto start = std::chrono::steady_clock::now();
        for (std::size_t round = 0, next = 0; round < bursts_in_turn; ++round, ++serial) {
            for (rte_mbuf* mbuf : mbufs) {
                mbuf->data_off = RTE_PKTMBUF_HEADROOM;
                mbuf->pkt_len = mbuf->data_len = 60;
                auto* data = rte_pktmbuf_mtod(mbuf, std::uint8_t*);
                std::memcpy(data, frame.data(), 60);
                store_be16(data + 34, 1024 + order[next]);
                if (protocol == ip_protocol::tcp) store_be32(data + 38, serial * 6);
                if (++next == flows) next = 0;
            }
            now += std::chrono::microseconds{1};
            engine.enqueue(mbufs, now);
            if (engine.dequeue(mbufs, now, std::chrono::microseconds{1}) != burst)
                throw Error("a packet did not leave");
        }
        return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() /
               (bursts_in_turn * burst);
    };

    const std::string queues = "link 400Gbps\nqueue q\nmap dst 198.18.0.0/24 to q\n";
    Engine plain({.max_queues = 2, .max_parents = 0});
    Engine steered({.max_queues = 2, .max_parents = 0});
    plain.merge(queues, now);
    steered.merge(queues + "path dst 198.18.0.0/24 via xpath 198.19.0.1 weight 3, 198.19.0.2, 198.19.0.3, 198.19.0.4",
                  now);
    std::vector<double> without;
    std::vector<double> added;
    for ([[maybe_unused]] auto iteration : state) {
        without.push_back(turn(plain));
        added.push_back(turn(steered) - without.back());
    }
    for (const auto& [name, times] : {std::pair{"plain_ns", &without}, {"added_ns", &added}}) {
        std::ranges::sort(*times);
        state.counters[name] = (*times)[times->size() / 2];
    }
    if (const Totals totals = steered.totals(); totals.paths.encapsulated != totals.in) {
        state.SkipWithError("not every packet was encapsulated");
    }
}

BENCHMARK_CAPTURE(encapsulation, udp, ip_protocol::udp)->Arg(64)->Arg(10'000)->Iterations(201);
BENCHMARK_CAPTURE(encapsulation, tcp, ip_protocol::tcp)->Arg(64)->Arg(10'000)->Iterations(201);

}  // namespace
}  // namespace sdd::bench
