// The subcommands of sdd-fabric. For the main thread.
#pragma once

#include "apps/common/command.hpp"

namespace sdd {

Command& show_command();
Command& xpath_command();
Command& garden_command();
std::vector<Command*> repac_commands();
std::vector<Command*> route_commands();
std::vector<Command*> application_commands();
std::vector<Command*> wcmp_commands();
Command& probe_command();

}  // namespace sdd
