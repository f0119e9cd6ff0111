#include "daemon/clock_watch.hpp"

#include "core/steady_time.hpp"
#include "dataplane/dataplane.hpp"

namespace sdd {
namespace {

constexpr Duration asking_interval = std::chrono::milliseconds{250};
constexpr Duration review_interval = std::chrono::milliseconds{100};

ClockTrust trust_in(SyncState state) {
    if (state == SyncState::waiting) return ClockTrust::awaited;
    return state == SyncState::lost ? ClockTrust::expired : ClockTrust::trusted;
}

/// What is worth telling when it changes. A cause is not, since it has figures in it.
std::pair<SyncState, std::optional<SyncFault::Kind>> gist(const SyncTracker& tracker) {
    return {tracker.state(), tracker.fault() ? std::optional{tracker.fault()->kind} : std::nullopt};
}

}  // namespace

ClockWatch::ClockWatch(Dataplane& dataplane, ClockChoice choice, std::unique_ptr<PtpSource> source, Listener listener)
    : dataplane_(dataplane),
      choice_(std::move(choice)),
      listener_(std::move(listener)),
      tracker_({source != nullptr, choice_.tolerance, choice_.grandmaster}, steady_time()),
      passed_{trust_in(tracker_.state()), {}},
      inbox_(dataplane.control().bell()),
      source_(std::move(source)) {
    ControlLoop& loop = dataplane.control();
    loop.add({.serve = [this] { review(); },
              // If the clock was set back, the last review is in the future.
              .due = [this, &loop] { return reviewed_ > loop.now() ? Time{} : reviewed_ + rest_; },
              .pending = [this] { return inbox_.pending(); }});
    if (source_ != nullptr) thread_.start("sdd-ptp", [this] { ask_daemon(); });
}

void ClockWatch::ask_daemon() {
    inbox_.post([this, status = source_->read(steady_time()), when = steady_time()]() mutable {
        tracker_.observe(std::move(status), when);
    });
    pollfd bell{};
    thread_.wait({&bell, 1}, asking_interval);
}

void ClockWatch::review() {
    // All of them: after a long command, the oldest would pass for a daemon that has fallen silent.
    for (std::size_t waiting = inbox_.size(); waiting > 0; --waiting) inbox_.serve();

    const ClockDiscipline& discipline = dataplane_.discipline();
    const Duration holdover = dataplane_.policy().clock_rules().holdover.length;
    const Time steady = steady_time();
    reviewed_ = dataplane_.control().now();
    OwnClock clock{reviewed_, choice_.counts(), discipline.residual(), discipline.reference().trouble()};
    if (choice_.uses_kernel_offset()) clock.kernel_offset = kernel_tai_offset();
    const auto before = gist(tracker_);
    tracker_.review(clock, holdover, steady);
    rest_ = std::min(review_interval, tracker_.holdover_ends(holdover) - steady);

    const SyncState state = tracker_.state();
    if (const std::pair now{trust_in(state), tracker_.error()}; std::exchange(passed_, now) != now) {
        dataplane_.set_clock(now.first, now.second);
    }
    if (gist(tracker_) == before) return;
    // A clock that is merely off is still being steered, and what it steers must follow it.
    const auto& fault = tracker_.fault();
    discipline.reference().hold_over(fault && state != SyncState::waiting && fault->kind != SyncFault::Kind::offset);
    listener_(std::string(to_string(state)) + (fault ? ": " + fault->cause : ""));
}

ClockReport ClockWatch::report() {
    const ClockDiscipline& discipline = dataplane_.discipline();
    return {.choice = choice_,
            .sync = tracker_,
            .steady = steady_time(),
            .now = dataplane_.control().now(),
            .wire_latency = discipline.lead(),
            .residual = discipline.residual(),
            .steps = discipline.steps(),
            .last_step = discipline.last_step(),
            .guard = dataplane_.manager().guard(),
            .holdover = dataplane_.policy().clock_rules().holdover,
            .time_gates = dataplane_.manager().time_gates()};
}

}  // namespace sdd
