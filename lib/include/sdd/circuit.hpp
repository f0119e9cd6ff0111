// Circuit scheduling: the bytes that hosts want to send each other go in, and one period's plan comes out.
//
// A plan is a list of slots. In each, the switch joins every source to at most one destination, and every destination
// to at most one source. What the slots do not carry goes to a slower packet network, at a rate for each pair. One
// thread owns a Scheduler. It needs no DPDK: link with `pkg-config --libs sdd-circuit`.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include <sdd/error.hpp>

namespace sdd::circuit {

struct Fabric {
    Rate link;  ///< Of a circuit, and of a host's port.
    Duration period{};
    Duration reconfig{};  ///< The switch carries nothing for this long before each slot.
    Duration shortest_slot{};
    Rate packet_rate;  ///< Of each host's port on the packet network, in each direction. Zero if there is none.
    std::uint32_t mtu = 1500;
};

/// Hosts count from 0. Pairs that are not listed want nothing.
struct Demand {
    struct Pair {
        std::uint32_t source = 0;
        std::uint32_t destination = 0;
        Size bytes;                ///< On the wire, in this period.
        std::uint32_t weight = 1;  ///< When not all fits, pairs that compete share in this proportion.
    };

    std::uint32_t hosts = 0;
    std::vector<Pair> pairs;  ///< Each at most once, and none from a host to itself.
};

struct Plan {
    struct Circuit {
        std::uint32_t source = 0;
        std::uint32_t destination = 0;
        std::uint32_t path = 0;  ///< Which of the parallel switches it crosses, if the scheduler chooses.
        bool operator==(const Circuit&) const = default;
    };

    struct Slot {
        Duration duration{};  ///< Without the reconfiguration before it.
        std::vector<Circuit> circuits;
        bool operator==(const Slot&) const = default;
    };

    struct PairRate {
        std::uint32_t source = 0;
        std::uint32_t destination = 0;
        Rate rate;
        bool operator==(const PairRate&) const = default;
    };

    std::vector<Slot> slots;      ///< Back to back from the start of the period, each after its reconfiguration.
    std::vector<PairRate> rates;  ///< At which pairs may send outside their slots.
    bool operator==(const Plan&) const = default;
};

/// Implement this to schedule in your own way.
class SDD_API Scheduler {
public:
    virtual ~Scheduler() = default;
    /// Is called once for each period, in order, so it may remember earlier ones.
    virtual Plan plan(const Fabric& fabric, const Demand& demand) = 0;
};

/// `solstice`, `eclipse`, `fastpass`, `rotor` or `maxmin`. Throws InputError for any other name.
SDD_API std::unique_ptr<Scheduler> make_scheduler(std::string_view name);

}  // namespace sdd::circuit
