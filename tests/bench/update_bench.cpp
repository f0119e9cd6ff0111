// What an update costs: how long it keeps the TX lcore from its packets, and how long a one-line program takes.
#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <functional>

#include "engine/manager.hpp"
#include "engine/pipeline.hpp"
#include "grammar/parse.hpp"
#include "tests/support/frames.hpp"

namespace sdd::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr Time now = time_from_ns(std::int64_t{1} << 60);
constexpr int many = 65'536;

double microseconds_since(Clock::time_point start) {
    return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

double quantile(std::vector<double> values, double share) {
    std::ranges::sort(values);
    return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

/// `pattern` for each number below `count`.
std::string repeat(std::string_view pattern, int count) {
    std::string text;
    for (int number = 0; number < count; ++number) text += fmt::format(fmt::runtime(pattern), number);
    return text;
}

/// Port N goes to queue qN.
std::string many_queues(const std::string& options) {
    return repeat("queue q{0} " + options + "\nmap udp dport {0} to q{0}\n", many);
}

class Host final : FrameOwner {
public:
    explicit Host(const std::string& policy) { pipeline.apply(*manager.replace(parse(policy), now), now); }

    static Program parse(const std::string& text) { return parse_program(text, "bench"); }

    /// One for each port from 0, each in a buffer of an mbuf's size. They are never dequeued.
    void hold_packets(int count) {
        for (int port = 0; port < count; ++port) {
            test::Bytes& bytes = frames_.emplace_back(test::udp_frame({.dport = static_cast<std::uint16_t>(port)}));
            bytes.reserve(2048);
            const Frame frame = view(bytes.data());
            pipeline.enqueue({&frame, 1}, now);
        }
    }

    Manager manager{{}};
    Pipeline pipeline{{}, *this};

private:
    Frame view(void* handle) noexcept override { return {handle, static_cast<std::uint8_t*>(handle), 60, 60}; }
    void discard(void* /*handle*/, DropReason /*reason*/) noexcept override {}

    std::vector<test::Bytes> frames_;
};

struct Change {
    const char* name;
    std::function<std::string()> policy;
    std::function<std::unique_ptr<Update>(Manager&)> make;
};

/// The argument is the number of packets that wait.
void stall(benchmark::State& state, const Change& change) {
    Host host(change.policy());
    host.hold_packets(static_cast<int>(state.range(0)));
    const std::unique_ptr<Update> update = change.make(host.manager);
    std::vector<double> slices;
    slices.reserve(many);
    for ([[maybe_unused]] auto iteration : state) {
        for (bool done = false; !done;) {
            const Clock::time_point start = Clock::now();
            done = host.pipeline.apply_some(*update, now);
            slices.push_back(microseconds_since(start));
        }
    }
    state.counters["slices"] = static_cast<double>(slices.size());
    state.counters["p99_us"] = quantile(slices, 0.99);
    state.counters["longest_us"] = quantile(slices, 1);
}

/// From text to applied and freed, among `many` queues. `undo` is not timed.
void one_line(benchmark::State& state, const char* line, const char* undo) {
    Host host(many_queues("rate 1Mbps"));
    const auto run = [&](const std::string& text) {
        host.pipeline.apply(*host.manager.merge(Host::parse(text), now), now);
    };
    std::vector<double> times;
    for ([[maybe_unused]] auto iteration : state) {
        const std::size_t queue = times.size() * 7919 % (many - 1);
        run(fmt::format(fmt::runtime(undo), queue));
        const std::string text = fmt::format(fmt::runtime(line), queue, queue + 1);
        const Clock::time_point start = Clock::now();
        run(text);
        times.push_back(microseconds_since(start));
    }
    state.counters["median_us"] = quantile(times, 0.5);
    state.counters["p99_us"] = quantile(times, 0.99);
}

/// The binary messages' way, for a queue that holds a packet.
void stop_or_start(benchmark::State& state) {
    Host host(many_queues("rate 1Mbps"));
    host.hold_packets(many);
    bool stopped = false;
    for ([[maybe_unused]] auto iteration : state) {
        stopped = !stopped;
        host.pipeline.set_stopped(1, host.manager.set_stopped(1, stopped), now);
        host.pipeline.settle();
    }
}

void register_stalls() {
    const auto merge = [](const std::string& text) {
        return [=](Manager& manager) { return manager.merge(Host::parse(text), now); };
    };
    const auto replace = [](const std::string& text) {
        return [=](Manager& manager) { return manager.replace(Host::parse(text), now); };
    };
    const auto fall_back = [](Manager& manager) { return manager.set_fallback(true, now); };
    const auto deep = [] { return "queue default limit 65536\nqueue other"; };
    const auto paced = [] { return many_queues("rate 1Mbps") + "fallback after 1s hold"; };
    const auto gated = [] { return many_queues("when now % 1ms < 10us") + "fallback after 1s open"; };
    for (const Change& change : std::initializer_list<Change>{
             {"map", deep, merge("map udp dport 7 to other")},
             {"map_unused", deep, merge("map dst 198.18.9.0/24 to other")},
             {"move", deep, merge("move dport 0-499 from default to other")},
             {"load", deep, replace(many_queues("rate 1Mbps"))},
             {"replace", paced, replace(many_queues("rate 2Mbps"))},
             {"delete", paced, replace("")},
             {"schedule", paced, merge("schedule every 10ms" + repeat(" slot q{} 2us", 4096))},
             {"link", paced, merge("link 1Gbps")},
             {"hold", paced, fall_back},
             {"open", gated, fall_back}}) {
        benchmark::RegisterBenchmark(fmt::format("stall/{}", change.name).c_str(), stall, change)
            ->Arg(0)
            ->Arg(1000)
            ->Arg(many)
            ->Iterations(1)
            ->Unit(benchmark::kMicrosecond);
    }
}

[[maybe_unused]] const bool registered = (register_stalls(), true);
BENCHMARK_CAPTURE(one_line, start, "start q{0}", "stop q{0}")->Arg(many)->Iterations(5000);
BENCHMARK_CAPTURE(one_line, rate, "queue q{0} rate 1Gbps", "")->Arg(many)->Iterations(5000);
BENCHMARK_CAPTURE(one_line, when, "queue q{0} when now % 1ms < 100us", "")->Arg(many)->Iterations(5000);
BENCHMARK_CAPTURE(one_line, map, "map tcp dst 198.18.0.1 dport {0} to q{0}", "")->Arg(many)->Iterations(5000);
BENCHMARK_CAPTURE(one_line, move, "move udp dport {0} from q{0} to q{1}", "")->Arg(many)->Iterations(5000);
BENCHMARK_CAPTURE(one_line, schedule, "schedule every 1ms slot q{0} 400us gap 30us slot q{1} 400us", "")
    ->Arg(many)
    ->Iterations(5000);
BENCHMARK(stop_or_start)->Iterations(1'000'000);

}  // namespace
}  // namespace sdd::bench
