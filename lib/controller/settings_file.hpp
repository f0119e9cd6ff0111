// Reads the controller's file, which docs/controller.md describes. Any thread may call it.
#pragma once

#include <functional>

#include "controller/settings.hpp"

namespace sdd::controller {

/// Is given each host's address, and throws InputError if it cannot be used.
using AddressCheck = std::function<void(const std::string& address)>;

/// Throws InputError, with the line and the column. Relative paths in the file count from its directory.
Settings load_settings(const std::string& path, std::vector<Diagnostic>& warnings, const AddressCheck& check = {});

}  // namespace sdd::controller
