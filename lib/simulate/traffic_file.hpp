// Users' own traffic, from matrices of rates. Any thread. All throw InputError.
#pragma once

#include "planner/matrix.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

planner::Matrix read_traffic(const std::string& path, const circuit::Fabric& fabric);

/// A host for each row, named by its heading if there is one.
std::vector<controller::Host> hosts_of(const planner::Matrix& rates);

/// The matrix is of the settings' hosts: by name if it has headings, or else in their order.
Phase phase_of(const planner::Matrix& rates, Duration from, const controller::Settings& settings);

}  // namespace sdd::simulate
