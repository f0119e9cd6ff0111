// The built-in traffic, after the experiments in chapter 4 of the SDD dissertation. Pure functions.
#pragma once

#include "simulate/scenario.hpp"

namespace sdd::simulate {

struct Workload {
    /// `groups` (section 4.7.4): each host sends within its half of the hosts, and then to the other half.
    /// `fanout` (section 4.7.2): host 3 sends to hosts 4 to 6, then for as long to hosts 0 to 2 and 7, and then stops.
    std::string name = "groups";
    /// By default it is ten periods, and then as far into one as in the dissertation.
    std::optional<Duration> change_at;
    /// The share of its link that each sender offers. By default it is what a slot for each destination can carry.
    std::optional<double> load;
};

/// Throws InputError for an unknown name, or too few hosts.
std::vector<Phase> traffic_of(const Workload& workload, const controller::Settings& settings);

}  // namespace sdd::simulate
