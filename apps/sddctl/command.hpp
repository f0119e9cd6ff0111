// The subcommands of sddctl. For the main thread.
#pragma once

#include "apps/common/command.hpp"

namespace sdd::ctl {

Command& check_command();
Command& replay_command();
Command& report_command();
Command& keygen_command();
Command& doctor_command();
std::vector<Command*> live_commands();

}  // namespace sdd::ctl
