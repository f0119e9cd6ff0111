// A pathmap as a YAML file, whose format docs/pathmaps.md gives. Any thread.
#pragma once

#include <sdd/error.hpp>

#include "fabric/repac/pathmap.hpp"

namespace sdd::fabric::repac {

std::string to_yaml(const Pathmap& pathmap);

/// Throws InputError, also if the pathmap is for another fabric than `topology`.
Pathmap load_pathmap(const std::string& path, const Topology& topology, std::vector<Diagnostic>& warnings);

}  // namespace sdd::fabric::repac
