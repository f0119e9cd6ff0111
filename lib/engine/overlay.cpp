#include "engine/overlay.hpp"

#include <algorithm>
#include <utility>

#include "policy/timescale.hpp"

namespace sdd {

void Overlay::set_active(bool active) {
    toggled_ |= std::exchange(active_, active) != active;
}

void Overlay::follow_clock(const Policy& policy, Changes& changes) {
    TimeGates wanted = trust_ == ClockTrust::trusted ? TimeGates::keep : TimeGates::close;
    if (trust_ == ClockTrust::expired) wanted = policy.clock_rules().holdover.then;
    if (std::exchange(time_gates_, wanted) == wanted) return;
    const QueueTable& queues = policy.queues();
    for (QueueId id = 0; id < queues.end(); ++id) {
        if (!queues.exists(id) || !is_time_gated(queues[id])) continue;
        changes.gates.push_back(id);
        changes.queues.push_back(id);
    }
}

void Overlay::follow(const Policy& policy, bool reparented, Changes& changes) {
    follow_clock(policy, changes);
    const QueueTable& queues = policy.queues();
    const bool toggled = std::exchange(toggled_, false);
    const bool in_force = active_ && policy.fallback() && policy.fallback()->action != FallbackAction::keep;
    if (!in_force && effects_.empty()) return;

    effects_.resize(std::max<std::size_t>(effects_.size(), queues.end()));
    if (!toggled && !changes.fallback && (!reparented || policy.fallback()->except.empty())) {
        for (const QueueId id : changes.created) effects_[id] = work_out(policy, id);
        return;
    }

    if (in_force) find_guardians(policy);
    for (QueueId id = 0; id < queues.end(); ++id) {
        if (!queues.exists(id)) continue;
        const Effect after = in_force ? work_out(policy, id) : Effect::untouched;
        const Effect before = std::exchange(effects_[id], after);
        if (before == after) continue;
        const QueueSettings& queue = queues[id];
        const bool gate = (before == Effect::opened || after == Effect::opened) && (!queue.has_true || queue.scheduled);
        if (gate) changes.gates.push_back(id);
        if (gate || queue.stopped || before == Effect::held || after == Effect::held) changes.queues.push_back(id);
    }
    if (!in_force) effects_ = {};
}

Overlay::Effect Overlay::work_out(const Policy& policy, QueueId queue) const {
    const Fallback& fallback = *policy.fallback();
    for (QueueId above = queue; above != no_queue; above = policy.queues()[above].parent) {
        if (std::ranges::binary_search(fallback.except, above)) return Effect::untouched;
    }
    if (fallback.action == FallbackAction::hold) return Effect::held;
    // To open an ancestor would be to let an exception send when the policy says that it may not.
    return std::ranges::binary_search(guardians_, queue) ? Effect::untouched : Effect::opened;
}

void Overlay::find_guardians(const Policy& policy) {
    guardians_.clear();
    const QueueTable& queues = policy.queues();
    for (const QueueId id : policy.fallback()->except) {
        for (QueueId above = queues[id].parent; above != no_queue; above = queues[above].parent) {
            guardians_.push_back(above);
        }
    }
    std::ranges::sort(guardians_);
}

}  // namespace sdd
