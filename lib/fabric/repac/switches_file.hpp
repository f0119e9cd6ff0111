// What users say of their switches: how they hash, and which are down. Any thread. Every call throws InputError.
#pragma once

#include <sdd/error.hpp>

#include "fabric/repac/switches.hpp"

namespace sdd::fabric::repac {

/// Applies a file's rules in order. docs/pathmaps.md gives the format.
void load_hashing(const std::string& path, Switches& switches, std::vector<Diagnostic>& warnings);

/// Two hosts or racks with a comma between.
Ends parse_ends(const Topology& topology, std::string_view text);

}  // namespace sdd::fabric::repac
