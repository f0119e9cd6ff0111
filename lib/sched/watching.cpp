// Keeping triggers in step with the queues: time passes for them before each change, and they are settled after it.
//
// Departures have loops of their own here, so that a policy without triggers pays nothing for them.
#include "sched/state_view.hpp"
#include "sched/steps.hpp"

namespace sdd {

void Scheduler::configure_triggers(std::unique_ptr<Triggers>& first, std::span<TriggerSettings> settings) noexcept {
    if (first != nullptr) {
        triggers_ = std::move(first);
        advance_triggers(clock_);
    }
    for (TriggerSettings& one : settings) {
        if (Trigger* before = triggers_->in_slot(one.slot)) unwatch(before->watches);
        if (one.trigger != nullptr) watch(one.trigger->watches);
        triggers_->swap(one);
    }
}

void Scheduler::advance_triggers(Time now) noexcept {
    triggers_->advance(now, StateView{*this, none, StateView::Role::onlooker});
}

void Scheduler::settle_triggers() noexcept {
    triggers_->settle(StateView{*this, none, StateView::Role::onlooker});
}

std::size_t Scheduler::dequeue_watched(Time now, Duration lookahead, std::span<Departure> out) noexcept {
    clock_ = std::max(clock_, now);
    advance_triggers(clock_);
    std::size_t count = 0;
    while (count < out.size() && next_start() <= fine(clock_ + lookahead)) {
        // With nothing to send, the triggers need not run ahead of the clock.
        if (held() > 0) advance_triggers(round_up(next_start()));
        const std::size_t sent = dequeue_unwatched(now, lookahead, out.subspan(count, 1));
        settle_triggers();
        if (sent == 0) break;
        ++count;
    }
    return count;
}

std::size_t Scheduler::run_until_watched(Time limit, std::span<Departure> out) noexcept {
    const Time last = std::min(limit, horizon) - Duration{1};
    std::size_t count = 0;
    while (count < out.size()) {
        const Time at = round_up(next_start());
        if (at > last) break;
        advance_triggers(at);
        const std::size_t sent = run_until_unwatched(at + Duration{1}, out.subspan(count, 1));
        settle_triggers();
        count += sent;
        if (sent > 0) continue;
        if (wheel_.earliest() > last) break;
        clock_ = wheel_.earliest();
    }
    if (count < out.size()) advance_triggers(limit == never ? never : last);
    return count;
}

}  // namespace sdd
