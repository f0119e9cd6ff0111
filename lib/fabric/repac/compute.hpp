// The pathmap of modelled switches, from the algebra of their hashes. For the thread that owns the switches.
#pragma once

#include "fabric/repac/pathmap.hpp"
#include "fabric/repac/switches.hpp"

namespace sdd::fabric::repac {

/// For the paths between `ends` in the whole fabric. In a Clos, a nearer pair has the first of the same hops.
/// Throws InputError if there are too many hops.
Pathmap compute_pathmap(const Switches& switches, Ends ends, Family family = Family::ipv4);

}  // namespace sdd::fabric::repac
