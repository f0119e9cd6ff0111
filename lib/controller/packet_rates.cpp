#include "controller/packet_rates.hpp"

#include "circuit/fair_shares.hpp"

namespace sdd::controller {
namespace {

using circuit::PairIndex;

/// Its unused edges, and whole frames.
Duration shortest_useful_slot(const Settings& settings) {
    const Duration frame = circuit::frame_time(settings.fabric);
    // A stop goes out a frame before its slot ends.
    const Duration edges = 2 * settings.timing.margin + (settings.mode == Mode::start_stop ? frame : Duration{});
    if (settings.algorithm != "fastpass") return edges + frame;
    // All of its slots may be the shortest, so the edges are kept to about a sixteenth of that.
    const Duration carrying = std::min(15 * edges, (settings.fabric.period - settings.fabric.reconfig) / 8);
    return edges + std::max<std::int64_t>(carrying / frame, 1) * frame;
}

}  // namespace

circuit::Fabric planning_fabric(const Settings& settings) {
    circuit::Fabric fabric = settings.fabric;
    if (settings.mode != Mode::rate_limit) {
        fabric.shortest_slot = std::max(fabric.shortest_slot, shortest_useful_slot(settings));
    } else {
        fabric.reconfig = fabric.shortest_slot = {};
        if (fabric.packet_rate == Rate{}) fabric.packet_rate = fabric.link;
    }
    return fabric;
}

Rate even_rate(const Settings& settings) {
    const std::size_t others = std::max<std::size_t>(settings.hosts.size(), 2) - 1;
    return Rate{circuit::packet_port(planning_fabric(settings)).bits_per_second / others};
}

Rate floor_rate(const Settings& settings) {
    // Floors are mostly unused, which matters more where the packet network is the only one.
    return Rate{even_rate(settings).bits_per_second / (settings.mode == Mode::rate_limit ? 64 : 4)};
}

std::vector<circuit::Plan::PairRate> packet_rates(const Settings& settings, const Shares& shares,
                                                  const circuit::Plan& plan) {
    const circuit::Fabric fabric = planning_fabric(settings);
    const auto port = static_cast<std::int64_t>(circuit::packet_port(fabric).bits_per_second);
    if (port == 0) return {};
    const auto floor = static_cast<std::int64_t>(floor_rate(settings).bits_per_second);
    const circuit::Pairs& pairs = shares.pairs;

    std::vector<std::int64_t> room(pairs.ports(), port - floor * (pairs.hosts() - 1));
    std::vector<std::int64_t> needed(pairs.size());  // Beyond the floor, as is the next.
    std::vector<std::int64_t> spare(pairs.size());
    std::vector<bool> fills_circuit(pairs.size());
    for (const auto& [source, destination, rate] : plan.rates) {
        if (const auto pair = pairs.find(source, destination))
            needed[*pair] = static_cast<std::int64_t>(rate.bits_per_second);
    }
    const circuit::Times held = pairs.held_in(plan.slots);
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        const auto carried = static_cast<std::int64_t>(circuit::bytes_in(held[pair], fabric.link));
        fills_circuit[pair] = carried > 0 && 2 * shares.due[pair] >= carried;
        if (fills_circuit[pair]) {
            needed[pair] = 0;
            room[pairs.sender(pair)] += floor;
            room[pairs.receiver(pair)] += floor;
            continue;
        }
        // Also beside a circuit that happens to be free: TCP stalls if its acknowledgements wait for a slot.
        if (settings.steady) {
            needed[pair] = circuit::divide_bytes(shares.due[pair], fabric.period.count(), port);
            spare[pair] = port;
        }
        needed[pair] = std::max<std::int64_t>(needed[pair] - floor, 0);
    }
    circuit::share_fairly(pairs, needed, room);
    circuit::share_fairly(pairs, spare, room);

    std::vector<circuit::Plan::PairRate> rates;
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        const std::int64_t rate = fills_circuit[pair] ? 0 : floor + needed[pair] + spare[pair];
        if (rate != floor)
            rates.push_back({pairs[pair].source, pairs[pair].destination, {static_cast<std::uint64_t>(rate)}});
    }
    return rates;
}

bool has_outdated_rates(const Settings& settings, const Shares& shares, const circuit::Plan& plan) {
    if (floor_rate(settings) == Rate{}) return false;
    std::vector<bool> has_rate(shares.pairs.size(), true);
    for (const auto& [source, destination, rate] : plan.rates) {
        if (const auto pair = shares.pairs.find(source, destination)) has_rate[*pair] = rate != Rate{};
    }
    const circuit::Times held = shares.pairs.held_in(plan.slots);
    for (PairIndex pair = 0; pair < held.size(); ++pair) {
        const auto carried = static_cast<std::int64_t>(circuit::bytes_in(held[pair], settings.fabric.link));
        if (carried > 0 && (has_rate[pair] ? 4 * shares.due[pair] > 3 * carried : 4 * shares.due[pair] < carried))
            return true;
    }
    return false;
}

}  // namespace sdd::controller
