// What to simulate. Plain values. Hosts count from 0, and times from the instant at which the traffic can start.
#pragma once

#include <map>

#include "controller/settings.hpp"

namespace sdd::simulate {

inline constexpr std::uint32_t most_hosts = 256;
inline constexpr std::int64_t most_periods = 1'000'000;
inline constexpr Duration longest_run = std::chrono::hours{24};
/// A stream offers at most so many times the rate of the link.
inline constexpr std::uint64_t most_load = 10;

/// Evenly spaced UDP frames, which do not slow down when they wait or are dropped.
struct Stream {
    std::uint32_t source = 0;
    std::uint32_t destination = 0;
    Rate rate;  ///< On the wire, so the link's rate fills the link. Not zero.
};

/// All the traffic, until the next phase.
struct Phase {
    Duration from{};
    std::vector<Stream> streams;
};

/// For each control datagram, in either direction.
struct ControlFaults {
    Duration delay{};
    Duration jitter{};  ///< The most that is added to the delay.
    double loss = 0;
};

struct Incident {
    enum class Kind : std::uint8_t {
        die,
        restart,     ///< It starts afresh, whether or not it had died.
        join,        ///< It is absent until then.
        exaggerate,  ///< Until it restarts, it reports a terabyte more for each queue, each time.
        freeze,      ///< Until it restarts, it repeats one report.
    };

    Kind kind{};
    std::uint32_t host = 0;
    Duration at{};
};

struct Scenario {
    controller::Settings settings;
    std::vector<Phase> traffic;  ///< In order of time.
    Duration duration{};
    std::optional<Size> frame;  ///< Without FCS. By default it fills the MTU.

    Duration clock_error{};                           ///< Each clock's offset is drawn from within this, either way,
    std::map<std::uint32_t, Duration> clock_offsets;  ///< but for those of these hosts. A positive one is ahead.
    ControlFaults control;
    std::vector<Incident> incidents;
    std::uint64_t seed = 1;

    [[nodiscard]] std::uint32_t hosts() const { return static_cast<std::uint32_t>(settings.hosts.size()); }
    [[nodiscard]] std::uint32_t frame_length() const {
        return frame ? static_cast<std::uint32_t>(frame->bytes) : settings.fabric.mtu + 14;
    }
    /// Throws InputError for what is out of range.
    void check() const;
};

/// The simulated switch needs marks to tell the networks apart, so these are for settings that give none.
inline constexpr controller::Mark usual_circuit_mark{.dscp = 8};

/// `h0`, `h1` and so on, each with a /24 in 198.18.0.0/16. Throws InputError unless they are 2 to most_hosts.
std::vector<controller::Host> numbered_hosts(std::uint64_t count);

}  // namespace sdd::simulate
