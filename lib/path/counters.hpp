// The counters of PathStats by name, for whoever prints them or adds them up. A constant table.
#pragma once

#include <array>
#include <utility>

#include <sdd/stats.hpp>

namespace sdd {

inline constexpr auto path_counters = std::to_array<std::pair<const char*, std::uint64_t PathStats::*>>({
    {"encapsulated", &PathStats::encapsulated},
    {"fragmented", &PathStats::fragmented},
    {"too_big", &PathStats::too_big},
    {"mss_clamped", &PathStats::mss_clamped},
    {"rerouted", &PathStats::rerouted},
    {"withdrawn", &PathStats::withdrawn},
    {"requests", &PathStats::requests},
    {"unresolved", &PathStats::unresolved},
    {"decapsulated", &PathStats::decapsulated},
    {"malformed", &PathStats::malformed},
    {"congested", &PathStats::congested},
    {"marked", &PathStats::marked},
    {"marked_always", &PathStats::marked_always},
    {"marks_retransmitted", &PathStats::marks_retransmitted},
    {"marks_unheard", &PathStats::marks_unheard},
    {"marks_expired", &PathStats::marks_expired},
    {"unmarkable", &PathStats::unmarkable},
    {"unmarked", &PathStats::unmarked},
    {"evicted", &PathStats::evicted},
    {"readdressed", &PathStats::readdressed},
    {"locators_restored", &PathStats::locators_restored},
});
static_assert(sizeof(PathStats) == path_counters.size() * sizeof(std::uint64_t));

}  // namespace sdd
