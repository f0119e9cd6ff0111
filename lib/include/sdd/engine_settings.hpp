// What is fixed when an engine is made. A plain value.
#pragma once

#include <cstdint>
#include <optional>

#include <sdd/timescale.hpp>
#include <sdd/units.hpp>

namespace sdd {

struct EngineSettings {
    std::uint32_t max_queues = 131'072;
    std::uint32_t max_parents = 16'384;  ///< Queues that have children.
    std::uint32_t max_packets = 65'536;  ///< Waiting, in all queues together. Beyond it, closed queues give way.
    Rate link_rate{10'000'000'000};      ///< Unless the policy sets one.
    std::optional<std::uint32_t> mtu;    ///< Unless the policy sets one.
    /// How much delay from a busy link or a late CPU a paced queue makes up.
    Duration catch_up = std::chrono::milliseconds{2};
    std::uint32_t max_triggers = 4096;
    /// Of the times that the engine is given. If it is known, a program written for another is refused.
    std::optional<Timescale> timescale;
};

}  // namespace sdd
