#include "controller/shares.hpp"

#include <numeric>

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

}  // namespace

Shares::Shares(const circuit::Fabric& fabric, const Estimate& estimate, bool steady)
    : pairs(estimate.demand), due(pairs.size()), request{.hosts = pairs.hosts()} {
    const auto wanted = [this](PairIndex pair) { return static_cast<std::int64_t>(pairs[pair].bytes.bytes); };
    const auto port = static_cast<std::int64_t>(circuit::bytes_in(fabric.period, fabric.link));
    const auto packet_port = static_cast<std::int64_t>(circuit::bytes_in(fabric.period, circuit::packet_port(fabric)));
    const auto flowing = pairs.port_sums([&](PairIndex pair) { return estimate.ended[pair] ? 0 : wanted(pair); });
    const auto may_wait = [&](PairIndex pair) {
        return steady && packet_port < port && estimate.ended[pair] && wanted(pair) <= draining_periods * packet_port &&
               std::max(flowing[pairs.sender(pair)], flowing[pairs.receiver(pair)]) > port / 2;
    };

    for (PairIndex pair = 0; pair < pairs.size(); ++pair) due[pair] = may_wait(pair) ? 0 : wanted(pair);
    std::vector<std::int64_t> room(pairs.ports(), port);
    circuit::share_fairly(pairs, due, room);
    const std::vector<std::int64_t> fair = due;
    if (steady) level(due);

    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        due[pair] = std::max<std::int64_t>(may_wait(pair) ? wanted(pair) / (2 * draining_periods) : due[pair], 1);
        if (may_wait(pair)) continue;
        // A scheduler should see that a port is overloaded, and be able to make up for a turn that a pair missed.
        const std::int64_t asked =
            fair[pair] < wanted(pair) ? std::clamp(wanted(pair), due[pair], 2 * due[pair]) : due[pair];
        request.pairs.push_back(pairs[pair]);
        request.pairs.back().bytes = Size{static_cast<std::uint64_t>(asked)};
    }
}

}  // namespace sdd::controller
