// A plan for people and for scripts. Pure functions.
#pragma once

#include "planner/job.hpp"

namespace sdd::planner {

/// "solstice: 8 hosts at 10Gbps, a period of 1.5ms, ..."
std::string setting_of(const Job& job);
/// "97% of 15MB served: ...", and a line on each of the circuits and the bound.
std::vector<std::string> verdict_of(const Job& job);

std::string to_text(const Job& job);
std::string to_json_text(const Job& job);
/// A picture that needs no other file: a lane for each sender, with its circuits along the period.
std::string to_svg(const Job& job);

}  // namespace sdd::planner
