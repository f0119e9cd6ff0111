// What a plan serves, and what no plan could beat.
#include <functional>

#include "circuit/pairs.hpp"

namespace sdd::circuit {
namespace {

/// With k slots, circuits serve at most the port's k largest pairs, and for no longer than the period less k
/// reconfigurations. The packet network adds its rate, up to what the host's link carries in all.
std::uint64_t port_bound(const Fabric& fabric, std::vector<std::uint64_t> wants) {
    std::ranges::sort(wants, std::greater{});
    const Duration least = least_slot(fabric);
    std::uint64_t total = 0;
    std::uint64_t by_circuits = 0;
    std::int64_t slots = 0;
    for (const std::uint64_t want : wants) {
        total += want;
        const Duration usable = fabric.period - ++slots * fabric.reconfig;
        if (usable < slots * least) continue;
        by_circuits = std::max(by_circuits, std::min(total, bytes_in(usable, fabric.link)));
    }
    const std::uint64_t by_packets = bytes_in(fabric.period, packet_port(fabric));
    return std::min({total, by_circuits + by_packets, bytes_in(fabric.period, fabric.link)});
}

/// Every byte crosses a sender and a receiver. So take any ports of one side at their bounds, and the other side at
/// its bounds or at what the remaining pairs want: that is a cut. This gives the least of four such cuts.
double upper_bound(const Fabric& fabric, const Pairs& pairs) {
    const std::uint64_t most = bytes_in(fabric.period, fabric.link);

    std::vector<std::uint64_t> bounds;
    for (std::uint32_t port = 0; port < pairs.ports(); ++port) {
        std::vector<std::uint64_t> wants;
        for (const PairIndex pair : pairs.at_port(port)) wants.push_back(std::min(pairs[pair].bytes.bytes, most));
        bounds.push_back(port_bound(fabric, std::move(wants)));
    }

    const auto want = [&](PairIndex pair) {
        return std::min({pairs[pair].bytes.bytes, bounds[pairs.sender(pair)], bounds[pairs.receiver(pair)]});
    };
    const auto wanted = pairs.port_sums(want);
    const auto cut = [&](bool senders, bool take_full_ports) {
        const auto taken = [&](std::uint32_t port) {
            return take_full_ports && (port < pairs.hosts()) == senders && wanted[port] > bounds[port];
        };
        const auto rest = pairs.port_sums(
            [&](PairIndex pair) { return taken(pairs.sender(pair)) || taken(pairs.receiver(pair)) ? 0 : want(pair); });
        Wide sum = 0;
        for (std::uint32_t port = 0; port < pairs.ports(); ++port) {
            if (taken(port)) sum += bounds[port];
            if ((port < pairs.hosts()) != senders) sum += std::min(bounds[port], rest[port]);
        }
        return sum;
    };
    return static_cast<double>(std::min({cut(false, false), cut(false, true), cut(true, false), cut(true, true)}));
}

}  // namespace

Outcome measure(const Fabric& fabric, const Demand& demand, const Plan& plan) {
    check(fabric, demand.hosts, plan);
    const Pairs pairs{demand};
    const Times held = pairs.held_in(plan.slots);
    Outcome outcome{.upper_bound = upper_bound(fabric, pairs)};

    // Both networks share a host's link. The packet network is charged first, as its rates are promises.
    std::vector<std::uint64_t> room(pairs.ports(), bytes_in(fabric.period, fabric.link));
    const auto carry = [&](PairIndex pair, std::uint64_t bytes) {
        bytes = std::min({bytes, room[pairs.sender(pair)], room[pairs.receiver(pair)]});
        room[pairs.sender(pair)] -= bytes;
        room[pairs.receiver(pair)] -= bytes;
        return static_cast<double>(bytes);
    };
    const auto in_slots = [&](PairIndex pair) {
        return std::min(pairs[pair].bytes.bytes, bytes_in(held[pair], fabric.link));
    };
    for (const auto& [source, destination, rate] : plan.rates) {
        if (const auto pair = pairs.find(source, destination)) {
            const std::uint64_t rest = pairs[*pair].bytes.bytes - in_slots(*pair);
            outcome.by_packets += carry(*pair, std::min(rest, bytes_in(fabric.period - held[*pair], rate)));
        }
    }
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        outcome.demand += static_cast<double>(pairs[pair].bytes.bytes);
        outcome.by_circuits += carry(pair, in_slots(pair));
    }

    double circuit_ns = 0;
    for (const Plan::Slot& slot : plan.slots) {
        circuit_ns += static_cast<double>(slot.circuits.size()) * static_cast<double>(slot.duration.count());
    }
    outcome.circuit_capacity = circuit_ns * static_cast<double>(fabric.link.bits_per_second) / bit_nanoseconds_per_byte;
    return outcome;
}

}  // namespace sdd::circuit
