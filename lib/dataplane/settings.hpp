// What is fixed when a dataplane starts. Plain values.
#pragma once

#include <cstddef>
#include <cstdint>

#include <sdd/engine_settings.hpp>

namespace sdd {

/// The most packets that one step of the TX lcore moves.
inline constexpr std::size_t burst_packets = 32;

/// What the TX lcore does when it has nothing to do.
enum class IdleMode : std::uint8_t { poll, sleep };

struct DataplaneSettings {
    EngineSettings engine;  ///< Its link rate and MTU are taken from the NIC port.
    IdleMode idle = IdleMode::poll;
    /// How far the wire clock may run ahead. What the NIC has been handed cannot be recalled, so this is also how
    /// long a queue may go on sending after it is stopped.
    Duration lookahead = std::chrono::microseconds{5};
};

}  // namespace sdd
