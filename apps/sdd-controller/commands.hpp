// The subcommands of sdd-controller. For the main thread.
#pragma once

#include "apps/common/command.hpp"

namespace sdd {

Command& plan_command();
Command& run_command();
Command& simulate_command();
std::vector<Command*> manager_commands();

}  // namespace sdd
