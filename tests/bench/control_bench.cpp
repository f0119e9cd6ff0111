// From a control packet entering the NIC port to its effect on what leaves. docs/performance.md explains the method.
#include <arpa/inet.h>
#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include "tests/bench/control_rig.hpp"
#include "tests/bench/traffic.hpp"

namespace sdd::bench {
namespace {

constexpr int samples = 1000;
constexpr Duration open_for = 20us;

/// Packets for 100 µs, which is more than a queue is ever open.
std::uint32_t backlog_for(std::int64_t megabits) {
    return megabits * 100 / (8 * ControlRig::frame_bytes) + 1;
}

void report(benchmark::State& state, const std::string& name, std::vector<double> values) {
    std::ranges::sort(values);
    state.counters[name + "_median"] = values[values.size() / 2];
    state.counters[name + "_p99"] = values[values.size() * 99 / 100];
}

std::string name_of(std::uint32_t queue) {
    return "q" + std::to_string(queue);
}

std::string stopped_queues(std::uint32_t queues, std::int64_t megabits, const char* link = "10Gbps") {
    std::string policy = fmt::format("link {}\n", link);
    for (std::uint32_t queue = 0; queue < queues; ++queue) {
        policy += fmt::format("queue q{0} rate {1}Mbps limit {2}\nstop q{0}\nmap {3} to q{0}\n", queue, megabits,
                              backlog_for(megabits), match_of(queue));
    }
    return policy;
}

/// Each sample starts a random queue, switches from it to another, and stops that.
void latency(benchmark::State& state, bool as_text) {
    const auto queues = static_cast<std::uint32_t>(state.range(1));
    ControlRig rig(stopped_queues(queues, state.range(0)), queues);
    const auto command = [&](std::initializer_list<std::pair<bool, std::uint32_t>> changes) {
        std::string text;
        control::Bytes binary;
        for (const auto& [start, queue] : changes) {
            text += (start ? "start " : "stop ") + name_of(queue) + '\n';
            control::write_switch(control::FieldWriter(binary), {start, name_of(queue)});
        }
        rig.controller.command({}, as_text ? control::Type::merge : control::Type::switch_queues,
                               as_text ? control::bytes_of(text) : binary, {});
        const std::int64_t entry = rig.deliver(open_for);
        rig.settle();
        return entry;
    };

    std::minstd_rand random;
    std::vector<double> starts;
    std::vector<double> switches;
    std::vector<double> stops;
    for ([[maybe_unused]] auto iteration : state) {
        const std::uint32_t first = random() % queues;
        const std::array pair{first, static_cast<std::uint32_t>((first + 1 + random() % (queues - 1)) % queues)};
        for (std::size_t i = 0; i < pair.size(); ++i) {
            rig.fill(pair[i], backlog_for(state.range(0)));
            rig.watched[i].queue = pair[i];
            rig.watched[i].first = rig.watched[i].last = 0;
        }
        const std::int64_t started = command({{true, pair[0]}});
        const std::int64_t switched = command({{false, pair[0]}, {true, pair[1]}});
        const std::int64_t stopped = command({{false, pair[1]}});
        if (rig.watched[0].first < started || rig.watched[1].first < switched) {
            state.SkipWithError("a queue sent before its start, or not at all");
            return;
        }
        starts.push_back(ControlRig::microseconds(rig.watched[0].first - started));
        switches.push_back(ControlRig::microseconds(rig.watched[1].first - switched));
        stops.push_back(ControlRig::microseconds(std::max<std::int64_t>(rig.watched[1].last - stopped, 0)));
    }
    report(state, "start", starts);
    report(state, "switch", switches);
    report(state, "stop", stops);
}

/// How often reports leave, when they are asked for every 100 µs. One queue in 16 has a backlog.
void reports(benchmark::State& state, bool only_backlogged) {
    const auto queues = static_cast<std::uint32_t>(state.range(0));
    ControlRig rig(stopped_queues(queues, 1000, "100Gbps"), queues);
    for (std::uint32_t queue = 0; queue < queues; queue += 16) rig.fill(queue, 1);
    rig.controller.command({}, control::Type::subscribe,
                           control::encode(control::Subscription{100us, {"q", only_backlogged}}), {});
    rig.settle();
    for ([[maybe_unused]] auto iteration : state) {
        const std::uint64_t before = rig.reports;
        rig.run(300ms);
        state.counters["period"] = 300'000.0 / static_cast<double>(rig.reports - before);
    }
}

/// For a second, a program every 100 µs makes a gated queue, moves a numbered flow into it, and deletes the one before.
void updates(benchmark::State& state) {
    constexpr std::uint32_t count = 10'000;
    constexpr std::uint32_t packets_each = 10;  // All fit in the queue, so no loss is due to its limit.
    constexpr Duration gap = 100us;
    const std::string flow = match_of(0);
    ControlRig rig(fmt::format("link 10Gbps\nqueue q0 limit 100000\nmap {} to q0", flow), 16);
    std::uint32_t done = 0;
    for ([[maybe_unused]] auto iteration : state) {
        const Time start = steady_time();
        for (std::uint32_t update = 0; update < count; ++update) {
            const std::string program =
                fmt::format("queue q{1} limit 100000 when now % 70us < 50us\nmove {2} from q{0} to q{1}\ndelete q{0}",
                            update, update + 1, flow);
            rig.fill(0, packets_each);
            rig.controller.command({}, control::Type::merge, control::bytes_of(program),
                                   [&done](const Result& result) { done += result.ok() ? 1 : 0; });
            do {
                rig.exchange();
            } while (steady_time() < start + (update + 1) * gap);
        }
        rig.settle();
        const double seconds = std::chrono::duration<double>(steady_time() - start).count();
        constexpr std::uint64_t packets = std::uint64_t{count} * packets_each;
        for (int waits = 0; waits < 1000 && rig.departed < packets; ++waits) rig.run(1ms);
        state.counters["per_second"] = done / seconds;
        state.counters["packets"] = packets;
        state.counters["lost"] = static_cast<double>(packets - rig.departed);
        state.counters["reordered"] = static_cast<double>(rig.overtaken);
    }
    if (done != count) state.SkipWithError("an update was refused");
}

/// The peer: what a control plane in the kernel adds before it can act. A datagram over loopback, to a thread on the
/// other core that sleeps in recv().
void kernel_socket(benchmark::State& state) {
    const Descriptor receiver(socket(AF_INET, SOCK_DGRAM, 0), "a socket");
    const Descriptor sender(socket(AF_INET, SOCK_DGRAM, 0), "a socket");
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* plain = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    if (bind(receiver.get(), plain, size) != 0 || getsockname(receiver.get(), plain, &size) != 0 ||
        connect(sender.get(), plain, size) != 0) {
        state.SkipWithError("there is no loopback");
        return;
    }
    std::vector<double> delays;
    {
        const WorkerLcore other([&] {
            for (std::int64_t sent = 0; recv(receiver.get(), &sent, sizeof sent, 0) == sizeof sent;) {
                delays.push_back(ControlRig::microseconds(ControlRig::ticks() - sent));
            }
        });
        for ([[maybe_unused]] auto iteration : state) {
            rte_delay_us_block(100);
            const std::int64_t now = ControlRig::ticks();
            send(sender.get(), &now, sizeof now, 0);
        }
        shutdown(receiver.get(), SHUT_RD);
    }
    report(state, "start", delays);
}

void cases(benchmark::internal::Benchmark* benchmark) {
    for (const int megabits : {1000, 1500, 3000, 6000, 9600}) benchmark->Args({megabits, 16});
    for (const int queues : {1024, 4096, 65'536}) benchmark->Args({9600, queues});
    benchmark->Iterations(samples);
}

BENCHMARK_CAPTURE(latency, binary, false)->Apply(cases);
BENCHMARK_CAPTURE(latency, text, true)->Args({9600, 16})->Args({9600, 65'536})->Iterations(samples);
BENCHMARK_CAPTURE(reports, all, false)->Arg(1024)->Arg(4096)->Iterations(1);
BENCHMARK_CAPTURE(reports, backlogged, true)->Arg(1024)->Arg(4096)->Iterations(1);
BENCHMARK(updates)->Iterations(1);
BENCHMARK(kernel_socket)->Iterations(samples);

}  // namespace
}  // namespace sdd::bench
