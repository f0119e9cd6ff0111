// The dissertation's fabric, for tests in virtual time.
#pragma once

#include "simulate/simulation.hpp"
#include "simulate/workloads.hpp"

namespace sdd::simulate {

using namespace std::chrono_literals;

inline constexpr Duration period = 1500us;
inline constexpr Duration reconfig = 30us;
inline constexpr std::uint64_t gigabit = 1'000'000'000;

/// Eight hosts, and no traffic. The packet network has a tenth of the link's rate.
inline Scenario eight_hosts(controller::Mode mode, int periods, Rate link = Rate{10 * gigabit}) {
    const circuit::Fabric fabric{link, period, reconfig, 160us, Rate{link.bits_per_second / 10}};
    Scenario scenario{controller::Settings::for_fabric(fabric)};
    scenario.settings.mode = mode;
    scenario.settings.circuit_mark = usual_circuit_mark;
    scenario.settings.hosts = numbered_hosts(8);
    scenario.duration = periods * period;
    return scenario;
}

inline Scenario with(const Workload& workload, Scenario scenario) {
    scenario.traffic = traffic_of(workload, scenario.settings);
    return scenario;
}

}  // namespace sdd::simulate
