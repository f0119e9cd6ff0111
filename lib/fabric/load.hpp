// The TOPOLOGY that a user names: a family with its parameters, or a file. Any thread.
#pragma once

#include <sdd/error.hpp>

#include "core/input.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric {

struct LoadOptions {
    Rate capacity = default_capacity;  ///< Of links that state none.
    std::vector<std::string> hosts;    ///< Shell patterns for the names of a file's hosts.
    bool hosts_relay = false;          ///< A file's hosts forward for each other.
    bool no_hosts = false;             ///< All of a file's nodes are switches.
};

/// An edge list, GraphML or DOT, which it tells from the content. Throws InputError.
Topology read_topology(Input input, const LoadOptions& options, std::vector<Diagnostic>& warnings);

/// "-" is standard input. Throws InputError.
Topology load_topology(const std::string& what, const LoadOptions& options, std::vector<Diagnostic>& warnings);

}  // namespace sdd::fabric
