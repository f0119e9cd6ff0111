// The manager's file, and the fabric that it describes. docs/manager.md gives the keys. For the main thread.
#pragma once

#include "manager/path_manager.hpp"

namespace sdd::manager {

/// Its parts refer to each other, so it stays in place.
struct Network {
    /// Throws InputError.
    explicit Network(Topology given, const fabric::AddressPlan::Blocks& blocks = {})
        : topology(std::move(given)), addresses(topology, blocks) {}
    Network(const Network&) = delete;

    Topology topology;
    fabric::AddressPlan addresses;
};

struct Settings {
    std::unique_ptr<const Network> network;
    std::unique_ptr<const Scheme> scheme;
    Directory directory;
    Selection selection;
    std::vector<Host> hosts;
    std::string key_file;
    std::optional<std::string> socket;
    std::string state_file;
};

/// Plans the fabric too. `check_address` is given each host's, and may throw InputError, as this does.
Settings load_settings(const std::string& path, std::vector<Diagnostic>& warnings,
                       const std::function<void(const std::string&)>& check_address);

}  // namespace sdd::manager
