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

constexpr std::uint32_t all_queues = 1024;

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

/// A dataplane under full load.
class Rig {
public:
    Rig(unsigned number, unsigned lcores, std::uint32_t queues, Arrivals arrivals)
        : settings_{.engine = {.max_queues = queues + 1, .max_parents = 0, .max_packets = 16'384}, .lcores = lcores},
          host_port_(fmt::format("host{}", number), 64, lcores),
          ports_(PortPlan(host_port_.device(), Device(fmt::format("net_null{},no-rx=1", number)), settings_)),
          sources_(lcores) {
        if (ports_.host().receive_queues() != lcores) throw Error("an lcore has no queue to read");
        rte_eth_dev_get_port_by_name(fmt::format("net_ring_host{}", number).c_str(), &host_);
        // net_ring counts all its queues' packets in one cache line, at every poll. A NIC's queues share nothing.
        rte_eth_fp_ops[host_].rx_pkt_burst = [](void*, rte_mbuf**, std::uint16_t) { return std::uint16_t{0}; };
        for (Source& source : sources_) {
            source.pool = pool_.get();
            callbacks_.push_back(rte_eth_add_rx_callback(host_, callbacks_.size(), Source::receive, &source));
        }

        std::string policy = "link 100Gbps\n";
        for (std::uint32_t queue = 0; queue < queues; ++queue) {
            policy += fmt::format("queue q{0} rate 100Mbps\nmap {1} to q{0}\n", queue, match_of(queue));
        }
        dataplane_.emplace(ports_, settings_, parse_program(policy, "bench"), clock_);
        std::uint32_t turn = 0;
        for (const std::uint32_t queue : shuffled(queues, 1)) {
            const unsigned lcore =
                arrivals == Arrivals::steered ? dataplane_->manager().lcore_of(queue + 1) : turn++ % lcores;
            const test::Bytes frame = test::udp_frame({.dst = fmt::format("198.18.{}.{}", queue >> 8, queue & 255)});
            std::ranges::copy(frame, sources_[lcore].frames.emplace_back().begin());
        }
        for (Source& source : sources_) source.open = true;
    }

    ~Rig() {
        dataplane_.reset();
        for (std::size_t queue = 0; queue < callbacks_.size(); ++queue) {
            rte_eth_remove_rx_callback(host_, queue, callbacks_[queue]);
        }
    }

    LoopCounters counters() { return dataplane_->counters(); }

private:
    DataplaneSettings settings_;
    Mempool pool_{{32'768, 2048}};
    test::RingPort host_port_;
    Ports ports_;
    std::uint16_t host_ = 0;
    std::vector<Source> sources_;
    std::vector<const rte_eth_rxtx_callback*> callbacks_;
    SystemClock clock_;
    std::optional<Dataplane> dataplane_;
};

void measure(benchmark::State& state, std::deque<Rig>& rigs) {
    const auto totals = [&] {
        LoopCounters sum;
        for (Rig& rig : rigs) sum += rig.counters();
        return sum.totals;
    };
    // The control lcore sleeps, so that each TX lcore has a core.
    std::this_thread::sleep_for(100ms);
    const Totals before = totals();
    for ([[maybe_unused]] auto iteration : state) std::this_thread::sleep_for(1s);
    const Totals after = totals();
    state.SetItemsProcessed(static_cast<std::int64_t>(after.sent - before.sent));
    if (after.dropped > after.sent / 1000) state.SkipWithError("it dropped packets");
}

void dataplane(benchmark::State& state, Arrivals arrivals) {
    std::deque<Rig> rigs;
    rigs.emplace_back(0, state.range(0), all_queues, arrivals);
    measure(state, rigs);
}

/// The peer: what the machine's two cores give when they share nothing, not even a link.
void apart(benchmark::State& state) {
    std::deque<Rig> rigs;
    for (const unsigned number : {0, 1}) rigs.emplace_back(number, 1, all_queues / 2, Arrivals::steered);
    measure(state, rigs);
}

BENCHMARK_CAPTURE(dataplane, steered, Arrivals::steered)->Arg(1)->Arg(2)->Iterations(1)->UseRealTime();
BENCHMARK_CAPTURE(dataplane, hashed, Arrivals::hashed)->Arg(2)->Iterations(1)->UseRealTime();
BENCHMARK(apart)->Iterations(1)->UseRealTime();

}  // namespace
}  // namespace sdd::bench
