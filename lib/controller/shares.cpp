#include "controller/shares.hpp"

#include <cmath>
#include <numeric>

#include "circuit/durations.hpp"
#include "circuit/fair_shares.hpp"

namespace sdd::controller {
namespace {

using circuit::PairIndex;

/// A leftover that the packet network can carry in this many periods gets no circuit at a busy port.
constexpr std::int64_t draining_periods = 4;

/// Flows that differ by less than a twelfth are taken for equal. Otherwise each sliver would ask for a slot.
void level(std::vector<std::int64_t>& amounts) {
    std::vector<PairIndex> order(amounts.size());
    std::iota(order.begin(), order.end(), PairIndex{});
    std::ranges::sort(order, std::greater{}, [&](PairIndex pair) { return amounts[pair]; });
    std::int64_t head = INT64_MAX;
    for (const PairIndex pair : order) {
        if (amounts[pair] < head - head / 12) head = amounts[pair];
        amounts[pair] = head;
    }
}

/// What each port carries in a period, if each of its larger pairs costs it one reconfiguration.
std::vector<std::int64_t> port_capacities(const circuit::Fabric& fabric, const circuit::Pairs& pairs,
                                          const std::vector<std::int64_t>& wanted) {
    const Duration least = circuit::least_slot(fabric);
    const auto large = static_cast<std::int64_t>(circuit::bytes_in(least, fabric.link) / 2);
    const auto most_slots =
        static_cast<std::int64_t>(circuit::slots_in_period(fabric, std::max(least, 2 * fabric.reconfig)));
    std::vector<std::int64_t> capacities =
        pairs.port_sums([&](PairIndex pair) { return std::int64_t{wanted[pair] >= large}; });
    for (std::int64_t& each : capacities) {
        const Duration time = fabric.period - std::min(each, most_slots) * fabric.reconfig;
        each = static_cast<std::int64_t>(circuit::bytes_in(time, fabric.link));
    }
    return capacities;
}

}  // namespace

Shares::Shares(const circuit::Fabric& fabric, const Estimate& estimate, bool steady)
    : pairs(estimate.demand), due(pairs.size()), request{.hosts = pairs.hosts()} {
    const auto wanted = [this](PairIndex pair) { return static_cast<std::int64_t>(pairs[pair].bytes.bytes); };
    const auto port = static_cast<std::int64_t>(circuit::bytes_in(fabric.period, fabric.link));
    const auto packet_port = static_cast<std::int64_t>(circuit::bytes_in(fabric.period, circuit::packet_port(fabric)));
    const auto flowing = pairs.port_sums([&](PairIndex pair) { return estimate.ended[pair] ? 0 : wanted(pair); });
    // What yields to full circuits leaves only while the switch reconfigures. If that is brief, another slot is cheap.
    const bool has_gaps = 100 * fabric.reconfig >= fabric.period;
    const auto may_wait = [&](PairIndex pair) {
        return steady && has_gaps && packet_port < port && estimate.ended[pair] &&
               wanted(pair) <= draining_periods * packet_port &&
               std::max(flowing[pairs.sender(pair)], flowing[pairs.receiver(pair)]) > port / 2;
    };

    for (PairIndex pair = 0; pair < pairs.size(); ++pair) due[pair] = may_wait(pair) ? 0 : wanted(pair);
    const std::vector<std::int64_t> capacities = port_capacities(fabric, pairs, due);
    std::vector<std::int64_t> room = capacities;
    circuit::share_fairly(pairs, due, room);

    // A scheduler takes the reconfigurations off by itself, and should see which ports are overloaded.
    const auto excess = [&](std::uint32_t end) {
        return room[end] > capacities[end] / 100
                   ? 1
                   : 1.01 * static_cast<double>(port) / static_cast<double>(capacities[end]);
    };
    std::vector<std::int64_t> asked(pairs.size());
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        asked[pair] = std::llround(static_cast<double>(due[pair]) *
                                   std::max(excess(pairs.sender(pair)), excess(pairs.receiver(pair))));
    }
    if (steady) {
        level(due);
        level(asked);
    }

    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        due[pair] = std::max<std::int64_t>(may_wait(pair) ? wanted(pair) / (2 * draining_periods) : due[pair], 1);
        if (may_wait(pair)) yielding.push_back({pairs[pair].source, pairs[pair].destination});
        if (may_wait(pair)) continue;
        request.pairs.push_back(pairs[pair]);
        request.pairs.back().bytes = Size{std::max<std::uint64_t>(asked[pair], 1)};
    }
}

}  // namespace sdd::controller
