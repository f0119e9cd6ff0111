// The manager in JSON: operators' requests, and the file that keeps the outages over a restart. docs/manager.md gives
// both formats. For the manager's thread.
#pragma once

#include "manager/path_manager.hpp"

namespace sdd::manager {

/// Returns one line, whatever it is given. An event that is news is written to the state file before it is answered.
std::string handle_request(PathManager& manager, const std::string& line, const std::string& state_file);

/// Without the file, nothing is down. What the topology no longer has is dropped, with a warning. Throws InputError.
Outages load_outages(const Topology& topology, const std::string& state_file, std::vector<Diagnostic>& warnings);

/// The same outages, by name, in another topology.
Outages carry_over(const Outages& outages, const Topology& topology, std::vector<Diagnostic>& warnings);

}  // namespace sdd::manager
