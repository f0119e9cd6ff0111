// Classification, enqueue and dequeue on one core: the installed library's engine beside rte_sched.
// docs/performance.md explains the method.
#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <malloc.h>
#include <rte_cycles.h>

#include <sdd/engine.hpp>

#include "tests/bench/rte_sched_peer.hpp"

namespace sdd::bench {
namespace {

enum class Workload { paced, gated, hierarchy };

/// In virtual time one packet is due every `turn`, which is also what a 60-byte frame takes at 21 Gb/s.
constexpr Duration turn{32};
constexpr Time start = time_from_ns(std::int64_t{1} << 60);
constexpr std::int64_t rounds = 150'000;

Tree tree_of(Workload workload, std::uint32_t queues) {
    return workload == Workload::hierarchy ? Tree{4, queues / 16, {1, 2, 3, 4}} : Tree{1, queues, {1}};
}

/// The link is the bottleneck, so the weights decide.
std::string policy_of(const Tree& tree) {
    std::string policy = "link 21Gbps\n";
    for (std::uint32_t subport = 0; subport < tree.subports; ++subport) policy += fmt::format("queue s{}\n", subport);
    for (std::uint32_t pipe = 0, queue = 0; pipe < tree.subports * tree.pipes; ++pipe) {
        policy += fmt::format("queue p{} parent s{}\n", pipe, pipe / tree.pipes);
        for (const std::uint32_t weight : tree.weights) {
            policy += fmt::format("queue q{0} parent p{1} weight {2}\nmap {3} to q{0}\n", queue, pipe, weight,
                                  match_of(queue));
            ++queue;
        }
    }
    return policy;
}

/// Paced or gated, a queue must wait after each packet, until all the others have sent one.
std::string policy_of(Workload workload, std::uint32_t queues) {
    if (workload == Workload::hierarchy) return policy_of(tree_of(workload, queues));
    const std::int64_t period = turn.count() * queues;
    std::string policy = workload == Workload::paced ? "link 400Gbps\n" : "link 21Gbps\n";
    const std::vector<std::uint32_t> slots = shuffled(queues, 2);
    for (std::uint32_t queue = 0; queue < queues; ++queue) {
        const std::int64_t from = turn.count() * slots[queue];
        policy += workload == Workload::paced
                      ? fmt::format("queue q{} rate {}bps\n", queue, 60 * 8'000'000'000 / period)
                      : fmt::format("queue q{0} when now % {1} >= {2} and now % {1} < {3}\n", queue, period, from,
                                    from + turn.count());
        policy += fmt::format("map {} to q{}\n", match_of(queue), queue);
    }
    return policy;
}

/// Times `round`, which returns how many packets it moved, after a warm-up. Returns the packets of the timed rounds.
template <typename Round>
std::size_t measure(benchmark::State& state, const Round& round) {
    for (std::int64_t warm_up = 0; warm_up < rounds / 5; ++warm_up) round();
    std::size_t packets = 0;
    for ([[maybe_unused]] auto iteration : state) packets += round();
    state.SetItemsProcessed(static_cast<std::int64_t>(packets));
    return packets;
}

void sdd_engine(benchmark::State& state, Workload workload) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    Traffic traffic(queues, tree_of(workload, queues).weights);
    const std::span<rte_mbuf*> all = traffic.all();
    const std::uint32_t parents = workload == Workload::hierarchy ? queues / 2 : 0;
    Engine engine({.max_queues = queues + parents + 1,
                   .max_parents = parents,
                   .max_packets = static_cast<std::uint32_t>(all.size())});
    engine.merge(policy_of(workload, queues), start);

    // A first packet goes through each paced queue in turn, which puts them out of step with each other.
    Time now = start;
    for (std::uint32_t turns = workload == Workload::paced ? queues : 0; turns > 0; --turns) {
        traffic.readdress(all.first(1));
        engine.enqueue(all.first(1), now += turn);
        if (engine.dequeue(all.first(1), now, {}) != 1) return state.SkipWithError("an idle queue held its packet");
    }
    traffic.readdress(all);
    engine.enqueue(all, now);

    // There is room for more than is due, so it is the policy that holds the rest back.
    std::array<rte_mbuf*, 2 * burst> mbufs{};
    const std::size_t packets = measure(state, [&] {
        benchmark::DoNotOptimize(rte_rdtsc());  // a live caller reads the clock, as rte_sched does itself
        now += turn * burst;
        const std::span sent = std::span{mbufs}.first(engine.dequeue(mbufs, now, turn * burst));
        traffic.readdress(sent);
        engine.enqueue(sent, now);
        return sent.size();
    });
    if (engine.totals().dropped != 0 || std::abs(static_cast<double>(packets) / burst / rounds - 1) > 0.001) {
        state.SkipWithError("the engine dropped packets, or did not send just what was due");
    }
}

void rte_sched(benchmark::State& state, Workload workload) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    const Tree tree = tree_of(workload, queues);
    Traffic traffic(queues, tree.weights);
    RteSchedPeer peer(tree);
    std::size_t dropped = 0;
    const auto offer = [&](std::span<rte_mbuf*> mbufs) {
        traffic.readdress(mbufs);
        dropped += mbufs.size() - peer.enqueue(mbufs);
        return mbufs.size();
    };
    for (std::size_t i = 0; i < traffic.all().size(); i += burst) offer(traffic.all().subspan(i, burst));

    std::array<rte_mbuf*, burst> mbufs{};
    const std::size_t packets = measure(state, [&] { return offer(std::span{mbufs}.first(peer.dequeue(mbufs))); });
    if (dropped != 0 || packets < burst * rounds * 90 / 100)
        state.SkipWithError("rte_sched dropped packets, or ran dry");
}

/// Each round offers a burst of the mbufs that left last. `exchange` enqueues it, and dequeues into `room`.
template <typename Exchange>
void measure_idle(benchmark::State& state, Traffic& traffic, const Exchange& exchange) {
    const std::span<rte_mbuf*> all = traffic.all();
    std::size_t spare = all.size() - burst;
    const std::size_t packets = measure(state, [&] {
        if (spare < burst) return std::size_t{0};
        spare -= burst;
        traffic.readdress(all.subspan(spare, burst));
        const std::size_t sent = exchange(all.subspan(spare, burst), all.subspan(spare, 2 * burst));
        spare += sent;
        return sent;
    });
    if (packets < burst * rounds * 999 / 1000) state.SkipWithError("it did not send what it was offered");
}

/// Each queue may send twice what it gets, so nearly every packet finds it empty, and most need not wait.
void sdd_idle(benchmark::State& state) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    Traffic traffic(queues);
    Engine engine({.max_queues = queues + 1, .max_packets = static_cast<std::uint32_t>(traffic.all().size())});
    engine.merge(policy_of(Workload::paced, queues), start);
    Time now = start;
    measure_idle(state, traffic, [&](std::span<rte_mbuf*> offered, std::span<rte_mbuf*> room) {
        benchmark::DoNotOptimize(rte_rdtsc());
        now += 2 * turn * burst;
        engine.enqueue(offered, now);
        return engine.dequeue(room, now, turn * burst);
    });
}

void rte_sched_idle(benchmark::State& state) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    Traffic traffic(queues);
    RteSchedPeer peer(tree_of(Workload::paced, queues));
    measure_idle(state, traffic, [&](std::span<rte_mbuf*> offered, std::span<rte_mbuf*> room) {
        peer.enqueue(offered);
        return peer.dequeue(room.first(burst));
    });
}

std::size_t heap_in_use() {
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/// From text to a policy in force, with as many mappings as queues.
void load(benchmark::State& state, Workload workload) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    const std::string policy = policy_of(workload, queues);
    for ([[maybe_unused]] auto iteration : state) {
        Engine engine({.max_queues = queues + 1, .max_parents = 0});
        engine.merge(policy, start);
        benchmark::DoNotOptimize(engine.totals());
    }
}

/// What the heap grows by for each further empty queue, on the control side and the packet side together.
void memory(benchmark::State& state) {
    const auto heap_for = [](std::uint32_t queues) {
        const std::size_t before = heap_in_use();
        Engine engine({.max_queues = queues + 1, .max_parents = 0});
        for (std::uint32_t queue = 0; queue < queues; ++queue) {
            engine.merge(fmt::format("queue q{} rate 1Mbps", queue), start);
            benchmark::DoNotOptimize(engine.totals());
        }
        return static_cast<double>(heap_in_use() - before);
    };
    constexpr std::uint32_t queues = 1'000'000;  // so many that rounding to huge pages hardly shows
    for ([[maybe_unused]] auto iteration : state) {
        state.counters["bytes_per_queue"] = (heap_for(queues) - heap_for(0)) / queues;
    }
}

void queue_counts(benchmark::internal::Benchmark* benchmark) {
    benchmark->Arg(16)->Arg(1024)->Arg(4096)->Arg(65'536)->Iterations(rounds);
}

BENCHMARK_CAPTURE(sdd_engine, paced, Workload::paced)->Apply(queue_counts)->Arg(1'000'000);
BENCHMARK_CAPTURE(sdd_engine, gated, Workload::gated)->Apply(queue_counts)->Arg(1'000'000);
BENCHMARK_CAPTURE(sdd_engine, hierarchy, Workload::hierarchy)->Arg(4096)->Iterations(rounds);
BENCHMARK_CAPTURE(rte_sched, flat, Workload::paced)->Apply(queue_counts);
BENCHMARK_CAPTURE(rte_sched, hierarchy, Workload::hierarchy)->Arg(4096)->Iterations(rounds);
BENCHMARK(sdd_idle)->Name("sdd_engine/idle")->Arg(1024)->Iterations(rounds);
BENCHMARK(rte_sched_idle)->Name("rte_sched/idle")->Arg(1024)->Iterations(rounds);
BENCHMARK_CAPTURE(load, paced, Workload::paced)->Arg(65'536)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(load, gated, Workload::gated)->Arg(65'536)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(memory)->Iterations(1);

}  // namespace
}  // namespace sdd::bench
