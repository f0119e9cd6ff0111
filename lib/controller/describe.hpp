// Plans in words, for the log. Lists are cut short for a large fabric. Pure functions.
#pragma once

#include "controller/surroundings.hpp"

namespace sdd::controller {

/// "470us: a>b b>a | 970us: a>c"
std::string describe(const Settings& settings, const std::vector<circuit::Plan::Slot>& slots);

/// Its start, its demand as parts of a link, its slots and its rates.
std::string describe(const Settings& settings, const Period& period);

}  // namespace sdd::controller
