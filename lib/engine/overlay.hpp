// What a fallback in force, or a clock that is out of sync, does to each queue, over the top of the policy. Owned by
// the control thread.
#pragma once

#include <cstdint>
#include <vector>

#include "policy/policy.hpp"

namespace sdd {

/// Whether slots and time windows can go by the clock.
enum class ClockTrust : std::uint8_t {
    trusted,
    awaited,  ///< It has never been in sync, so they are closed.
    expired,  ///< The holdover has run out, so the policy decides.
};

class Overlay {
public:
    enum class Effect : std::uint8_t {
        untouched,
        held,    ///< The queue's own packets wait. Its children have effects of their own.
        opened,  ///< Its stop, slots and conditions do not count.
    };

    void set_active(bool active);
    [[nodiscard]] bool active() const { return active_; }

    void set_trust(ClockTrust trust) { trust_ = trust; }
    [[nodiscard]] TimeGates time_gates() const { return time_gates_; }

    /// Catches up with a change of the policy, or with the setters. Adds the queues that must be set up anew to
    /// `changes`. `reparented` is whether a queue that was there before has another parent.
    void follow(const Policy& policy, bool reparented, Changes& changes);

    [[nodiscard]] Effect on(QueueId queue) const {
        return queue < effects_.size() ? effects_[queue] : Effect::untouched;
    }

private:
    void follow_clock(const Policy& policy, Changes& changes);
    [[nodiscard]] Effect work_out(const Policy& policy, QueueId queue) const;
    void find_guardians(const Policy& policy);

    ClockTrust trust_ = ClockTrust::trusted;
    TimeGates time_gates_ = TimeGates::keep;
    bool active_ = false;
    bool toggled_ = false;
    std::vector<Effect> effects_;     // empty unless it holds or opens
    std::vector<QueueId> guardians_;  // the ancestors of the exceptions, sorted
};

}  // namespace sdd
