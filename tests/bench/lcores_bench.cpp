// The whole dataplane on one TX lcore and on two, between in-memory ports. docs/performance.md explains the method.
#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <rte_ethdev.h>

#include "dataplane/dataplane.hpp"
#include "grammar/parse.hpp"
#include "tests/bench/traffic.hpp"
#include "tests/dataplane/ring_port.hpp"

namespace sdd::bench {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t queues = 1024;

/// Which of the host port's queues a flow comes by.
enum class Arrivals {
    steered,  ///< That of its own lcore.
    hashed,   ///< Any, so that with two lcores half of the packets are passed on.
};

/// One of the host port's queues, which always has packets.
struct alignas(128) Source {
    static std::uint16_t receive(std::uint16_t /*port*/, std::uint16_t /*queue*/, rte_mbuf** packets,
                                 std::uint16_t /*count*/, std::uint16_t room, void* self) {
        auto& source = *static_cast<Source*>(self);
        if (!source.open.load(std::memory_order_acquire) || rte_pktmbuf_alloc_bulk(source.pool, packets, room) != 0)
            return 0;
        for (rte_mbuf* packet : std::span(packets, room)) {
            auto* data = rte_pktmbuf_mtod(packet, std::uint8_t*);
            std::memcpy(data, source.frames[source.next].data(), 64);
            packet->pkt_len = packet->data_len = 60;
            if (++source.next == source.frames.size()) source.next = 0;
        }
        return room;
    }

    rte_mempool* pool = nullptr;
    std::vector<std::array<std::uint8_t, 64>> frames;
    std::size_t next = 0;
    std::atomic<bool> open{false};
};

void dataplane(benchmark::State& state, Arrivals arrivals) {
    DataplaneSettings settings{.engine = {.max_queues = queues + 1, .max_parents = 0, .max_packets = 16'384}};
    settings.lcores = state.range(0);
    std::string policy = "link 400Gbps\n";
    for (std::uint32_t queue = 0; queue < queues; ++queue) {
        policy += fmt::format("queue q{0} rate 100Mbps\nmap {1} to q{0}\n", queue, match_of(queue));
    }
    const Mempool pool({32'768, 2048});
    const test::RingPort host_port("host", 64, settings.lcores);
    Ports ports(PortPlan(host_port.device(), Device("net_null1,no-rx=1"), settings));
    std::uint16_t host = 0;
    rte_eth_dev_get_port_by_name("net_ring_host", &host);
    std::vector<Source> sources(settings.lcores);
    std::vector<const rte_eth_rxtx_callback*> callbacks;
    for (Source& source : sources) {
        source.pool = pool.get();
        callbacks.push_back(rte_eth_add_rx_callback(host, callbacks.size(), Source::receive, &source));
    }

    SystemClock clock;
    Dataplane dataplane(ports, settings, parse_program(policy, "bench"), clock);
    std::uint32_t turn = 0;
    for (const std::uint32_t queue : shuffled(queues, 1)) {
        const unsigned lcore =
            arrivals == Arrivals::steered ? dataplane.manager().lcore_of(queue + 1) : turn++ % sources.size();
        const test::Bytes frame = test::udp_frame({.dst = fmt::format("198.18.{}.{}", queue >> 8, queue & 255)});
        std::ranges::copy(frame, sources[lcore].frames.emplace_back().begin());
    }
    for (Source& source : sources) source.open = true;
    std::this_thread::sleep_for(100ms);

    // The control lcore sleeps, so that each TX lcore has a core.
    const Totals before = dataplane.counters().totals;
    for ([[maybe_unused]] auto iteration : state) std::this_thread::sleep_for(1s);
    const Totals after = dataplane.counters().totals;
    state.SetItemsProcessed(static_cast<std::int64_t>(after.sent - before.sent));
    if (after.dropped > after.sent / 1000 || ports.host().receive_queues() != settings.lcores) {
        state.SkipWithError("it dropped packets, or an lcore had no queue to read");
    }
    dataplane.stop();
    for (std::size_t queue = 0; queue < callbacks.size(); ++queue)
        rte_eth_remove_rx_callback(host, queue, callbacks[queue]);
}

BENCHMARK_CAPTURE(dataplane, steered, Arrivals::steered)->Arg(1)->Arg(2)->Iterations(1)->UseRealTime();
BENCHMARK_CAPTURE(dataplane, hashed, Arrivals::hashed)->Arg(1)->Arg(2)->Iterations(1)->UseRealTime();

}  // namespace
}  // namespace sdd::bench
