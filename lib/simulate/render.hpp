// An outcome for people and for scripts. docs/simulation.md explains each figure. Pure functions.
#pragma once

#include "simulate/outcome.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

/// One line, without its end, that says what was simulated.
std::string heading_of(const Scenario& scenario);

std::string to_text(const Scenario& scenario, const Outcome& outcome);
std::string to_json_text(const Scenario& scenario, const Outcome& outcome);

}  // namespace sdd::simulate
