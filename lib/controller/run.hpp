// The loop on a UDP socket, the system's clock and the hook. It takes over the calling thread.
#pragma once

#include <sdd/circuit.hpp>

#include "controller/totals.hpp"

namespace sdd::controller {

/// Reads the file and its keys, finds its hook and resolves its addresses. Returns how many hosts there are.
std::size_t check_file(const std::string& path);

struct RunOptions {
    circuit::Scheduler* scheduler = nullptr;  ///< In place of the file's.
    bool verbose = false;                     ///< Logs every period.
};

/// Runs until SIGTERM or SIGINT, reads the file again on SIGHUP, and logs to standard error.
/// Throws InputError for a bad file at the start, and Error if another controller takes over.
Totals run(const std::string& path, const RunOptions& options);

}  // namespace sdd::controller
