// Reads the controller's file, which docs/controller.md describes. Any thread may call it.
#pragma once

#include <functional>

#include "controller/settings.hpp"

namespace sdd::controller {

/// Throws InputError if a value cannot be used on this machine.
using Check = std::function<void(const std::string&)>;

struct LoadOptions {
    Check check_address;  ///< Of each host.
    Check check_hook;     ///< Its program.
    /// Applies flags. It comes before the defaults that follow from the fabric.
    std::function<circuit::Fabric(const circuit::Fabric&)> amend_fabric;
};

/// Throws InputError, with the line and the column. Relative paths in the file count from its directory.
Settings load_settings(const std::string& path, std::vector<Diagnostic>& warnings, const LoadOptions& options = {});

}  // namespace sdd::controller
