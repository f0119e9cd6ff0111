// What a `path` adds to a packet's way through the installed library's engine. docs/performance.md explains the method.
#pragma once

#include <benchmark/benchmark.h>

#include <sdd/engine.hpp>

#include "tests/bench/traffic.hpp"

namespace sdd::bench {

/// Flows that take turns in a random order. Each of TCP sends its bytes in sequence.
class Flows {
public:
    Flows(std::uint32_t count, std::uint8_t protocol)
        : order_(shuffled(count, 1)), frame_(test::transport_frame({.size = 60}, protocol)), protocol_(protocol) {}

    /// Returns the nanoseconds that a packet took.
    double pass(Engine& engine, std::span<rte_mbuf*> mbufs, std::size_t bursts) {
        const auto start = std::chrono::steady_clock::now();
        for (std::size_t round = 0; round < bursts; ++round) {
            for (rte_mbuf* mbuf : mbufs) write_next(mbuf);
            now += std::chrono::microseconds{1};
            engine.enqueue(mbufs, now);
            if (engine.dequeue(mbufs, now, std::chrono::microseconds{1}) != mbufs.size())
                throw Error("a packet did not leave");
        }
        return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() /
               static_cast<double>(bursts * mbufs.size());
    }

    Time now = time_from_ns(std::int64_t{1} << 60);

private:
    void write_next(rte_mbuf* mbuf) {
        mbuf->data_off = RTE_PKTMBUF_HEADROOM;
        mbuf->pkt_len = mbuf->data_len = 60;
        auto* data = rte_pktmbuf_mtod(mbuf, std::uint8_t*);
        std::memcpy(data, frame_.data(), 60);
        store_be32(data + 34, std::rotl(0x07D0'0400 + order_[next_], 16));  // ports from 1024 to ports from 2000
        if (protocol_ == ip_protocol::tcp) store_be32(data + 38, sequence_);
        if (++next_ < order_.size()) return;
        next_ = 0;
        sequence_ += 6;
    }

    std::vector<std::uint32_t> order_;
    test::Bytes frame_;
    std::uint8_t protocol_;
    std::size_t next_ = 0;
    std::uint32_t sequence_ = 0;
};

inline constexpr std::string_view one_queue = "link 400Gbps\nqueue q\nmap dst 198.18.0.0/24 to q\n";

/// The same packets go through an engine with the statement and one without, by turns, so that noise hits both alike.
/// The benchmark's argument is the number of flows. Returns the totals of the first engine.
inline Totals time_path(benchmark::State& state, std::uint8_t protocol, const std::string& statement) {
    constexpr std::size_t bursts_in_turn = 512;
    Flows plain_flows(state.range(0), protocol);
    Flows steered_flows = plain_flows;
    Traffic traffic(1);
    const std::span mbufs = traffic.all().first(burst);
    Engine plain({.max_queues = 2, .max_parents = 0});
    Engine steered({.max_queues = 2, .max_parents = 0});
    plain.merge(one_queue, plain_flows.now);
    steered.merge(std::string{one_queue} + statement, steered_flows.now);
    steered_flows.pass(steered, mbufs, state.range(0) / burst);

    std::vector<double> without;
    std::vector<double> added;
    for ([[maybe_unused]] auto iteration : state) {
        without.push_back(plain_flows.pass(plain, mbufs, bursts_in_turn));
        added.push_back(steered_flows.pass(steered, mbufs, bursts_in_turn) - without.back());
    }
    for (const auto& [name, times] : {std::pair{"plain_ns", &without}, {"added_ns", &added}}) {
        std::ranges::sort(*times);
        state.counters[name] = (*times)[times->size() / 2];
    }
    return steered.totals();
}

}  // namespace sdd::bench
