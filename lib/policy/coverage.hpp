// Which queues a set of flows goes to, given that earlier mappings hide later ones. Pure: any thread may call it.
#pragma once

#include <vector>

#include "policy/mapping_table.hpp"

namespace sdd {

/// Sorted. Exact, unless thousands of mappings overlap so intricately that the search gives up: it then also lists
/// queues whose mappings it could not prove to be hidden.
std::vector<QueueId> queues_reached(const MappingTable& mappings, const Match& match);

}  // namespace sdd
