// Which relays are the roots of the tree. Any thread.
#pragma once

#include "fabric/garden/tree.hpp"

namespace sdd::fabric::garden {

/// The paper's roots: the switches whose farthest host is nearest. Ascending.
std::vector<Node> central_switches(const Topology& topology);

/// Two edges such that no way up or across from the first meets a way down to the second.
std::optional<std::pair<Node, Node>> stranded_pair(const Tree& tree);

/// The tree on `roots`, or if there are none on the central switches. Of those it keeps fewer where all of them would
/// strand a pair, as in a ring. Throws InputError if `roots` strand one.
Tree form_tree(const Topology& topology, std::vector<Node> roots);

}  // namespace sdd::fabric::garden
