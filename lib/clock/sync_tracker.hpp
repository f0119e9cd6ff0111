// Judges a PTP daemon's status, and says how far the clock can be trusted. It does no I/O and reads no clock. One
// thread owns it.
//
//   waiting ──▶ locked ◀──▶ holdover ──▶ lost ──▶ locked
#pragma once

#include <array>

#include "clock/ptp_source.hpp"

namespace sdd {

enum class SyncState : std::uint8_t {
    unwatched,  ///< There is no daemon to ask, so the clock is trusted.
    waiting,    ///< For the first lock.
    locked,
    holdover,
    lost,
};

std::string_view to_string(SyncState state);

struct SyncSettings {
    bool watched = false;                                 ///< There is a daemon.
    Duration tolerance = std::chrono::microseconds{100};  ///< The largest offset that counts as a lock.
    bool grandmaster = false;                             ///< This host is meant to be it.
};

/// What the dataplane knows of its own clock at one instant.
struct OwnClock {
    Time now;
    Timescale timescale = Timescale::utc;
    Duration residual{};                                ///< Between `now` and its reference.
    std::string trouble;                                ///< As ReferenceClock has it.
    std::optional<std::chrono::seconds> kernel_offset;  ///< If `now` relies on the kernel's TAI offset.
};

class SyncTracker {
public:
    /// Without sync, the error is taken to grow by one part in this many.
    static constexpr std::int64_t drift_divisor = 1'000'000;
    /// A measured error counts for at least this long, and at most twice as long.
    static constexpr Duration memory = std::chrono::seconds{4};
    /// For a status. A source that takes longer is stuck.
    static constexpr Duration patience = std::chrono::seconds{3};

    /// All times but OwnClock's are steady.
    SyncTracker(const SyncSettings& settings, Time steady);

    void observe(PtpStatus status, Time steady);
    /// Call it after observe(), often, and at holdover_ends().
    void review(const OwnClock& clock, Duration holdover, Time steady);

    [[nodiscard]] SyncState state() const { return state_; }
    [[nodiscard]] Time since() const { return since_; }
    [[nodiscard]] Time holdover_ends(Duration holdover) const {
        return state_ == SyncState::holdover ? since_ + holdover : never;
    }
    [[nodiscard]] const std::optional<SyncFault>& fault() const { return fault_; }
    [[nodiscard]] const PtpStatus& status() const { return status_; }
    /// At least the largest recent error. It rises at once, but moves in coarse steps, since each solves gates anew.
    [[nodiscard]] Duration error() const { return error_; }
    [[nodiscard]] std::uint64_t losses() const { return losses_; }

private:
    [[nodiscard]] std::optional<SyncFault> judge(const OwnClock& clock, Time steady) const;
    [[nodiscard]] std::optional<SyncFault> compare_clocks(const OwnClock& clock) const;
    [[nodiscard]] Duration sync_patience() const;
    void enter(SyncState state, Time steady);
    void measure(Duration residual, Time steady);

    SyncSettings settings_;
    SyncState state_;
    Time since_;
    std::optional<SyncFault> fault_;
    std::uint64_t losses_ = 0;

    PtpStatus status_{SyncFault{SyncFault::Kind::starting, "the PTP daemon has yet to answer"}};
    Time observed_;
    std::optional<std::uint64_t> sync_mark_;
    std::optional<Time> last_sync_;

    Duration last_offset_{};  ///< Its size, when one was last measured.
    Time measured_;
    std::array<Duration, 2> peaks_{};  ///< In this stretch of `memory`, and in the one before.
    Time stretch_;
    Duration error_{};
};

}  // namespace sdd
