// Follows the PTP daemon, and has the dataplane trust the clock only as far as it should. The control lcore makes and
// owns it.
//
// A thread of its own asks the daemon, since that can block. The control lcore only takes the answers from an inbox.
#pragma once

#include "daemon/clock_report.hpp"
#include "daemon/service_thread.hpp"
#include "engine/overlay.hpp"

namespace sdd {

class Dataplane;

class ClockWatch {
public:
    /// Is given each new state: "locked", or such as "holdover: CAUSE".
    using Listener = std::function<void(const std::string&)>;

    /// `source` is null just if the choice names no daemon. The dataplane's control loop must not be turned once this
    /// is destroyed.
    ClockWatch(Dataplane& dataplane, ClockChoice choice, std::unique_ptr<PtpSource> source, Listener listener);

    [[nodiscard]] ClockReport report();

private:
    void ask_daemon();
    void review();

    Dataplane& dataplane_;
    ClockChoice choice_;
    Listener listener_;
    SyncTracker tracker_;
    Time reviewed_;
    Duration rest_{};                         ///< Until the next review.
    std::pair<ClockTrust, Duration> passed_;  ///< To the dataplane.
    Inbox inbox_;
    std::unique_ptr<PtpSource> source_;  ///< The thread's.
    ServiceThread thread_;
};

}  // namespace sdd
