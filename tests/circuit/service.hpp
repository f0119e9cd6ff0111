// What plans give each pair, worked out apart from the library.
#pragma once

#include <map>

#include <sdd/circuit.hpp>

namespace sdd::test {

using Ends = std::pair<std::uint32_t, std::uint32_t>;

/// Adds the bytes that each pair may send in the plan's period.
inline void add_service(const circuit::Fabric& fabric, const circuit::Plan& plan, std::map<Ends, double>& bytes) {
    const auto carried = [](Rate rate, Duration time) {
        return static_cast<double>(rate.bits_per_second) * static_cast<double>(time.count()) / 8e9;
    };
    std::map<Ends, Duration> held;
    for (const auto& slot : plan.slots) {
        for (const auto& circuit : slot.circuits) held[{circuit.source, circuit.destination}] += slot.duration;
    }
    for (const auto& [ends, time] : held) bytes[ends] += carried(fabric.link, time);
    for (const auto& [source, destination, rate] : plan.rates) {
        bytes[{source, destination}] += carried(rate, fabric.period - held[{source, destination}]);
    }
}

/// Over several periods of the same demand.
inline std::map<Ends, double> service(std::string_view algorithm, const circuit::Fabric& fabric,
                                      const circuit::Demand& demand, int periods) {
    const auto scheduler = circuit::make_scheduler(algorithm);
    std::map<Ends, double> bytes;
    for (int period = 0; period < periods; ++period) add_service(fabric, scheduler->plan(fabric, demand), bytes);
    return bytes;
}

}  // namespace sdd::test
