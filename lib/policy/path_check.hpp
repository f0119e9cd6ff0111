// The limits that concern a queue together with its ancestors. Pure: any thread may call it.
#pragma once

#include <optional>
#include <string>

#include "policy/policy.hpp"

namespace sdd {

/// Says which limit the queue breaks, if any: its depth, or the common period of what governs it.
std::optional<std::string> path_fault(const Policy& policy, QueueId id);

std::string too_deep(const std::string& name);

}  // namespace sdd
