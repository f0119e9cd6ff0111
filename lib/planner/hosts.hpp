// Which hosts a matrix is of, and what lies behind them. Pure functions, which throw InputError.
#pragma once

#include "controller/settings.hpp"
#include "planner/matrix.hpp"

namespace sdd::planner {

/// Named by the headings, or else by number. A heading that is an address or a prefix lies behind its host.
std::vector<controller::Host> hosts_of(const Matrix& matrix);

/// The host that each row is: by name if the matrix has headings, or else in their order.
std::vector<std::uint32_t> hosts_by_row(const Matrix& matrix, const std::vector<controller::Host>& hosts);

/// `assignment` is HOST=PREFIX.
void add_prefix(std::vector<controller::Host>& hosts, const std::string& assignment);

}  // namespace sdd::planner
