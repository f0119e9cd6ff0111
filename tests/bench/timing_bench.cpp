// When the live loop's packets reach the port, beside a bare spin loop's. docs/performance.md explains the method.
//
// Each line of standard input is a run, and gets a line of JSON:
//     gaps  sdd|spin FLOWS  MEGABITS     MILLISECONDS SEED
//     slots sdd|spin QUEUES MICROSECONDS MILLISECONDS GUARD_NANOSECONDS
#include <iostream>

#include "tests/bench/timed_port.hpp"
#include "tests/bench/traffic.hpp"

namespace sdd::bench {
namespace {

using namespace std::chrono_literals;

/// For the queues to fill, and the first packets to leave.
constexpr Duration warm_up = 40ms;

struct Run {
    bool spin = false;
    std::uint32_t queues = 0;
    Duration length{};
};

Time spin_until(Time instant) {
    for (;;) {
        if (const Time now = kernel_time(); now >= instant) return now;
    }
}

/// `peer` gets the TX lcore's CPU, and the dataplane a queue for each flow, with the words of `settings`.
TimedPort watch(const Run& run, const std::function<void(TimedPort&)>& peer,
                const std::function<std::string(std::uint32_t)>& settings, const std::string& more_policy,
                const std::vector<Duration>& phases, std::uint32_t depth) {
    std::optional<TimedDataplane> dataplane;
    if (!run.spin) {
        std::string policy;
        for (std::uint32_t queue = 0; queue < run.queues; ++queue) {
            policy += fmt::format("queue q{0} {1}\nmap {2} to q{0}\n", queue, settings(queue), match_of(queue));
        }
        dataplane.emplace(policy + more_policy, phases, depth);
    }
    TimedPort port(kernel_time() + warm_up, run.length);
    if (dataplane) {
        dataplane->run(port);
    } else {
        const WorkerLcore worker([&] { peer(port); });
        // DPDK would spin while it waits, and leave the machine's other work no CPU but the peer's.
        std::this_thread::sleep_for(port.until() - kernel_time());
    }
    return port;
}

std::string gaps(const Run& run, std::uint32_t megabits, unsigned seed) {
    const PacedFlows flows(run.queues, megabits, seed);
    const auto peer = [&](TimedPort& port) {
        const Time began = kernel_time();
        for (std::uint64_t packet = 0; spin_until(began + flows.due(packet)) < port.until(); ++packet) {
            port.take(flows.flow_of(packet), kernel_time());
        }
    };
    // Enough that no queue runs dry while it makes up for a delay.
    const auto depth = static_cast<std::uint32_t>(4 + 2 * EngineSettings{}.catch_up / flows.gap);
    const auto rate = [&](std::uint32_t) { return fmt::format("rate {}Mbps", megabits); };
    const TimedPort port = watch(run, peer, rate, "", flows.phases, depth);

    GapErrors errors(flows);
    for (const auto& [start, flow] : port.seen()) errors.add(flow, start);
    return errors.json();
}

/// The queues take turns, each under a condition of its own, with no pause between one slot and the next.
std::string slots(const Run& run, Duration slot, Duration guard) {
    const auto opening = [&](Time time) { return time - time.time_since_epoch() % slot; };
    const auto owner = [&](Time time) {
        return static_cast<std::uint32_t>(time.time_since_epoch() / slot % run.queues);
    };
    const Duration frame = ceil<Duration>(TimedPort::frame_time);

    const auto peer = [&](TimedPort& port) {
        for (Time free = kernel_time(); free < port.until();) {
            const Time opens = opening(free);
            const Time first = spin_until(std::max(free, opens + guard));
            const std::int64_t fitting = (opens + slot - guard - first) / TimedPort::frame_time;
            for (std::int64_t sent = 0; sent < fitting; ++sent) {
                const Time start = first + ceil<Duration>(sent * TimedPort::frame_time);
                if (sent > 0 && spin_until(start - DataplaneSettings{}.lookahead) > start) break;
                port.take(owner(opens), kernel_time());
                if (sent + 1 == fitting) free = opens + slot;
            }
            free = std::max(fitting > 0 ? free : opens + slot, kernel_time());
        }
    };
    const auto condition = [&](std::uint32_t queue) {
        return fmt::format("when now % {0}ns >= {1}ns and now % {0}ns < {2}ns", (slot * run.queues).count(),
                           (slot * queue).count(), (slot * (queue + 1)).count());
    };
    const TimedPort port = watch(run, peer, condition, fmt::format("guard {}ns\n", guard.count()),
                                 std::vector<Duration>(run.queues), std::clamp(32'768 / run.queues, 8U, 32U));

    const auto inside = std::ranges::count_if(port.seen(), [&](const TimedPort::Sighting& packet) {
        return owner(packet.start) == packet.flow && packet.start + frame <= opening(packet.start) + slot;
    });
    return fmt::format(R"({{"packets": {}, "inside": {}, "full": {}}})", port.seen().size(), inside,
                       static_cast<double>(inside) * TimedPort::frame_time / run.length);
}

void serve() {
    const Eal eal({"--no-huge", "--no-pci", "--no-telemetry", "-m1024"});
    std::string kind;
    std::string sender;
    std::uint32_t queues = 0;
    std::uint32_t size = 0;
    std::uint32_t milliseconds = 0;
    std::uint32_t last = 0;
    while (std::cin >> kind >> sender >> queues >> size >> milliseconds >> last) {
        if (queues == 0 || size == 0) throw Error("a run needs queues, and a rate or a slot");
        const Run run{sender == "spin", queues, milliseconds * 1ms};
        std::cout << (kind == "gaps" ? gaps(run, size, last) : slots(run, size * 1us, Duration{last})) << '\n';
    }
}

}  // namespace
}  // namespace sdd::bench

int main() {
    try {
        sdd::bench::serve();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
