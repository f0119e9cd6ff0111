#include "clock/sync_tracker.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/format.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;
using Kind = SyncFault::Kind;

constexpr Duration error_grain = 100ns;
/// Far beyond any guard, and far from overflow.
constexpr Duration largest_error = 1h;

Duration size_of(Duration offset) {
    return abs(std::clamp(offset, -largest_error, largest_error));
}

}  // namespace

std::string_view to_string(SyncState state) {
    constexpr std::array names{"unwatched", "waiting", "locked", "holdover", "lost"};
    return names.at(static_cast<std::size_t>(state));
}

SyncTracker::SyncTracker(const SyncSettings& settings, Time steady)
    : settings_(settings),
      state_(settings.watched ? SyncState::waiting : SyncState::unwatched),
      since_(steady),
      observed_(steady),
      measured_(steady),
      stretch_(steady) {
    if (settings.watched) fault_ = status_.fault;
}

void SyncTracker::observe(PtpStatus status, Time steady) {
    status_ = std::move(status);
    observed_ = steady;
    if (status_.port < PortState::uncalibrated) {
        // The daemon still shows the last that it measured.
        status_.offset = status_.path_delay = std::nullopt;
        sync_mark_.reset();
        last_sync_.reset();
    } else if (std::exchange(sync_mark_, status_.sync_mark).value_or(status_.sync_mark) != status_.sync_mark) {
        last_sync_ = steady;
    }
}

Duration SyncTracker::sync_patience() const {
    return std::max<Duration>(3s, 3 * status_.sync_interval);
}

std::optional<SyncFault> SyncTracker::judge(const OwnClock& clock, Time steady) const {
    if (!clock.trouble.empty()) return SyncFault{Kind::bad_clock, clock.trouble};
    if (!settings_.watched) return std::nullopt;
    if (steady - observed_ > patience) return SyncFault{Kind::stale, "reading the PTP daemon's status takes too long"};
    if (status_.fault) return status_.fault;

    if (status_.port == PortState::master) {
        if (settings_.grandmaster) return std::nullopt;
        return SyncFault{Kind::no_grandmaster,
                         "this host hears no grandmaster, and has made itself one; if it is meant to be, give "
                         "--ptp-grandmaster"};
    }
    if (status_.port < PortState::uncalibrated) {
        return SyncFault{Kind::no_grandmaster,
                         fmt::format("no grandmaster is heard, and the PTP port is {}; check the grandmaster, and "
                                     "that both use one domain and transport",
                                     to_string(status_.port))};
    }
    if (!last_sync_ || steady - *last_sync_ > sync_patience()) {
        return SyncFault{Kind::no_sync, "no Sync messages arrive from the grandmaster " + status_.grandmaster};
    }
    // Until it knows the path's delay, a daemon shows an offset of zero, or one that includes the delay.
    if (!status_.offset || status_.path_delay == 0ns) {
        return SyncFault{Kind::no_sync, "the delay to the grandmaster has yet to be measured"};
    }
    if (size_of(*status_.offset) > settings_.tolerance) {
        return SyncFault{Kind::offset,
                         fmt::format("the offset from the grandmaster is {}, beyond the --ptp-tolerance of {}",
                                     to_string(*status_.offset), to_string(settings_.tolerance))};
    }
    return compare_clocks(clock);
}

/// A daemon's lock is worth nothing if ours is another clock, or on another timescale than we think.
std::optional<SyncFault> SyncTracker::compare_clocks(const OwnClock& clock) const {
    const std::chrono::seconds leap = status_.utc_offset.value_or(0s);
    if (status_.utc_offset_valid && clock.kernel_offset && clock.kernel_offset != leap) {
        return SyncFault{Kind::other_clock, fmt::format("the kernel's TAI offset is {}s, but the grandmaster's is {}s",
                                                        clock.kernel_offset->count(), leap.count())};
    }
    if (!status_.stamp) return std::nullopt;
    Duration ahead{};
    for (const Timescale theirs : {Timescale::utc, Timescale::tai}) {
        if (status_.stamp_timescale.value_or(theirs) != theirs) continue;
        if (theirs != clock.timescale && leap == 0s) return std::nullopt;  // There is no telling.
        ahead = clock.now - *status_.stamp;
        if (theirs != clock.timescale) ahead += theirs == Timescale::tai ? leap : -leap;
        if (ahead > -1s && ahead < sync_patience() + patience) return std::nullopt;
    }
    return SyncFault{
        Kind::other_clock,
        fmt::format("taken as {}, the clock is {}s {} the one that the PTP daemon keeps; check --clock and "
                    "--clock-timescale, and that phc2sys runs",
                    to_string(clock.timescale), std::chrono::round<std::chrono::seconds>(abs(ahead)).count(),
                    ahead > 0s ? "ahead of" : "behind")};
}

void SyncTracker::enter(SyncState state, Time steady) {
    if (std::exchange(state_, state) != state) since_ = steady;
}

void SyncTracker::review(const OwnClock& clock, Duration holdover, Time steady) {
    fault_ = judge(clock, steady);
    if (!fault_) {
        // What was measured on the way to the lock says nothing of the clock now.
        if (state_ == SyncState::waiting || state_ == SyncState::lost) peaks_ = {};
        enter(settings_.watched ? SyncState::locked : SyncState::unwatched, steady);
    } else if (state_ == SyncState::locked || state_ == SyncState::unwatched) {
        ++losses_;
        enter(SyncState::holdover, steady);
    }
    if (steady >= holdover_ends(holdover)) enter(SyncState::lost, steady);
    measure(clock.residual, steady);
}

void SyncTracker::measure(Duration residual, Time steady) {
    if (!fault_ || fault_->kind == Kind::offset) {
        last_offset_ = size_of(status_.offset.value_or(0ns));
        measured_ = last_sync_.value_or(steady);
    }
    const Duration drift = fault_ ? (steady - measured_) / drift_divisor : 0ns;
    if (steady - stretch_ >= memory) {
        peaks_ = {0ns, peaks_[0]};
        stretch_ = steady;
    }
    peaks_[0] = std::max(peaks_[0], last_offset_ + drift + size_of(residual));
    const Duration peak = std::ranges::max(peaks_);
    const Duration roomy = (peak + peak / 4 + error_grain - 1ns) / error_grain * error_grain;
    if (peak > error_ || 2 * roomy < error_) error_ = roomy;
}

}  // namespace sdd
