// Circuit scheduling: the bytes that hosts want to send each other go in, and one period's plan comes out.
//
// A plan is a list of slots. In each, the switch joins every source to at most one destination, and every destination
// to at most one source. What the slots do not carry goes to a slower packet network, at a rate for each pair. One
// thread owns a Scheduler. It needs no DPDK: link with `pkg-config --libs sdd-circuit`.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <sdd/error.hpp>

namespace sdd::circuit {

struct Fabric {
    Rate link;  ///< Of a circuit, and of a host's port.
    Duration period{};
    Duration reconfig{};       ///< The switch carries nothing for this long before each slot.
    Duration shortest_slot{};  ///< A slot also lasts at least as long as a frame of `mtu`.
    Rate packet_rate;          ///< Of each host's port on the packet network, in each direction. Zero if there is none.
    std::uint32_t mtu = 1500;
    /// For choosing paths: hosts are numbered rack by rack, and each rack has a link to each of `paths` switches.
    std::uint32_t rack_hosts = 1;
    std::uint32_t paths = 1;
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
        std::uint32_t path = 0;  ///< Which of the parallel switches it crosses, if it leaves its rack.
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

/// Each throws InputError, which says what is impossible or beyond the limits.
SDD_API void check(const Fabric& fabric);
SDD_API void check(const Demand& demand);

/// Throws Error unless every slot is a matching and long enough, the slots with their reconfigurations fit the period,
/// no path is overloaded, and the rates fit the packet network's ports at both ends.
SDD_API void check(const Fabric& fabric, std::uint32_t hosts, const Plan& plan);

/// Sets each circuit's path, so that in no slot does a link between a rack and a switch carry more circuits than
/// `rack_hosts / paths`, rounded up. The schedulers here all call it.
SDD_API void choose_paths(const Fabric& fabric, Plan& plan);

/// Lengthens the slots in proportion until they fill the period, and shares out the packet network's spare rate among
/// the pairs that have demand. In a closed loop this lets senders grow beyond what they asked for.
SDD_API void fill(const Fabric& fabric, const Demand& demand, Plan& plan);

/// What a plan does for a demand in one period. Sums are in bytes, and may be too large for an integer.
struct Outcome {
    double demand = 0;
    double by_circuits = 0;
    double by_packets = 0;
    double circuit_capacity = 0;  ///< What the plan's circuits could carry.
    double upper_bound = 0;       ///< No plan for this fabric serves more.

    [[nodiscard]] double served() const { return by_circuits + by_packets; }
    [[nodiscard]] double share_served() const { return demand > 0 ? served() / demand : 1; }
    [[nodiscard]] double utilisation() const { return circuit_capacity > 0 ? by_circuits / circuit_capacity : 0; }
    [[nodiscard]] double distance_from_bound() const { return upper_bound > 0 ? 1 - served() / upper_bound : 0; }
};

/// Checks all three first.
SDD_API Outcome measure(const Fabric& fabric, const Demand& demand, const Plan& plan);

/// `sdd-controller run FILE` with this scheduler in place of the file's. It logs to standard error, and returns on
/// SIGTERM or SIGINT; other threads must block those and SIGHUP. Throws InputError for a bad file, and Error for other
/// failures.
SDD_API void run_controller(const std::string& file, Scheduler& scheduler);

}  // namespace sdd::circuit
