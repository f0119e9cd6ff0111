// What a PTP daemon says of the clock, whichever daemon it is. One thread owns a source, and may block in it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <sdd/timescale.hpp>
#include <sdd/units.hpp>

namespace sdd {

/// Why the clock is not in sync.
struct SyncFault {
    enum class Kind : std::uint8_t {
        starting,
        no_daemon,
        no_answer,
        stale,
        wrong_domain,
        no_grandmaster,
        no_sync,
        offset,
        other_clock,  ///< The daemon keeps a clock that shows another time than ours.
        bad_clock,
    };

    Kind kind = Kind::starting;
    std::string cause;  ///< With the remedy, if there is one.
};

/// IEEE 1588's, with its numbers.
enum class PortState : std::uint8_t {
    unknown,
    initializing,
    faulty,
    disabled,
    listening,
    pre_master,
    master,
    passive,
    uncalibrated,
    slave,
};

std::string_view to_string(SyncFault::Kind kind);  ///< "no_grandmaster"
std::string_view to_string(PortState state);       ///< "UNCALIBRATED", as pmc has it

/// As linuxptp writes a clock's identity: "001b21.fffe.3c4d5e".
std::string identity_text(std::uint64_t identity);

struct PtpStatus {
    std::optional<SyncFault> fault;  ///< If the daemon could not tell. What follows is then empty.
    PortState port = PortState::unknown;
    std::string grandmaster;
    std::optional<Duration> offset;  ///< How far the clock is ahead of its master.
    std::optional<Duration> path_delay;
    std::optional<std::chrono::seconds> utc_offset;
    bool utc_offset_valid = false;

    std::uint64_t sync_mark = 0;  ///< Changes with each Sync message. An offset outlasts them.
    Duration sync_interval = std::chrono::seconds{1};

    std::optional<Time> stamp;                 ///< What the daemon's own clock showed a moment ago.
    std::optional<Timescale> stamp_timescale;  ///< Of that clock, if it is known.
};

class PtpSource {
public:
    virtual ~PtpSource() = default;
    /// Takes at most a second or so. `steady` is steady_time().
    virtual PtpStatus read(Time steady) = 0;
};

}  // namespace sdd
