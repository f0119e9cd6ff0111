#include "simulate/workloads.hpp"

#include <algorithm>
#include <functional>

#include <fmt/core.h>

#include "core/format.hpp"

namespace sdd::simulate {
namespace {

using Talks = std::function<bool(std::uint32_t source, std::uint32_t destination)>;

/// The share of a period that is left when it is cut into so many slots. Too many leave a tenth, for the packet
/// network.
double usable_share(const controller::Settings& settings, std::size_t slots) {
    const std::chrono::duration<double> lost = settings.fabric.reconfig + 2 * settings.timing.margin;
    return std::max(0.1, 1 - static_cast<double>(slots) * (lost / settings.fabric.period));
}

Phase phase_of(Duration from, const Talks& talks, const Workload& workload, const controller::Settings& settings) {
    Phase phase{from};
    for (std::uint32_t source = 0; source < settings.hosts.size(); ++source) {
        std::vector<std::uint32_t> peers;
        for (std::uint32_t peer = 0; peer < settings.hosts.size(); ++peer) {
            if (peer != source && talks(source, peer)) peers.push_back(peer);
        }
        const double total = workload.load.value_or(usable_share(settings, peers.size())) *
                             static_cast<double>(settings.fabric.link.bits_per_second);
        for (const std::uint32_t peer : peers) {
            const Rate rate{static_cast<std::uint64_t>(total / static_cast<double>(peers.size()))};
            if (rate != Rate{}) phase.streams.push_back({source, peer, rate});
        }
    }
    return phase;
}

}  // namespace

std::vector<Phase> traffic_of(const Workload& workload, const controller::Settings& settings) {
    const auto need = [&](std::size_t hosts) {
        if (settings.hosts.size() >= hosts) return;
        throw InputError{{.message = fmt::format("the workload `{}` needs at least {} hosts", workload.name, hosts)}};
    };
    const auto phase = [&](Duration from, const Talks& talks) { return phase_of(from, talks, workload, settings); };
    const Duration change = workload.change_at.value_or(settings.fabric.period * 52 / 5);
    if (change <= Duration{} || change > longest_run) {
        throw InputError{{.message = "a workload must change after its start, and within a day"}};
    }

    if (workload.name == "groups") {
        const auto together = [half = settings.hosts.size() / 2](std::uint32_t a, std::uint32_t b) {
            return (a < half) == (b < half);
        };
        return {phase({}, together), phase(change, std::not_fn(together))};
    }
    if (workload.name == "fanout") {
        need(8);
        return {phase({}, [](std::uint32_t from, std::uint32_t to) { return from == 3 && to >= 4 && to <= 6; }),
                phase(change, [](std::uint32_t from, std::uint32_t to) { return from == 3 && (to <= 2 || to == 7); }),
                {2 * change}};
    }
    throw InputError{{.message = "there is no workload " + quote_name(workload.name) + "; choose groups or fanout"}};
}

}  // namespace sdd::simulate
