// What a policy asks of each queue over a stretch of time, whether or not it sent anything. Any thread.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "html/content.hpp"
#include "report/pace.hpp"
#include "report/windows.hpp"

namespace sdd {

struct QueueTrace {
    bool gated = false;  ///< Time closes it, or an ancestor, at some point.
    std::vector<html::Pattern> slots;
    std::optional<Time> unknown_from;  ///< Where the room for slots ran out.
    std::vector<std::pair<Time, Pace>> paces;
};

/// By name, for the program as loaded at `start`. Slots that repeat count once towards `max_slots`.
std::unordered_map<std::string, QueueTrace> trace_policy(const Program& program, Time start, Window during,
                                                         std::size_t max_slots = 250'000);

}  // namespace sdd
