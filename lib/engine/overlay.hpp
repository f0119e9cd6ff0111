// What a fallback in force does to each queue, over the top of the policy. Owned by the control thread.
#pragma once

#include <cstdint>
#include <vector>

#include "policy/policy.hpp"

namespace sdd {

class Overlay {
public:
    enum class Effect : std::uint8_t {
        untouched,
        held,    ///< The queue's own packets wait. Its children have effects of their own.
        opened,  ///< Its stop, slots and conditions do not count.
    };

    void set_active(bool active);
    [[nodiscard]] bool active() const { return active_; }

    /// Catches up with a change of the policy, or with set_active(). Adds the queues that must be set up anew to
    /// `changes`. `reparented` is whether a queue that was there before has another parent.
    void follow(const Policy& policy, bool reparented, Changes& changes);

    [[nodiscard]] Effect on(QueueId queue) const {
        return queue < effects_.size() ? effects_[queue] : Effect::untouched;
    }

private:
    [[nodiscard]] Effect work_out(const Policy& policy, QueueId queue) const;
    void find_guardians(const Policy& policy);

    bool active_ = false;
    bool toggled_ = false;
    std::vector<Effect> effects_;     // empty unless it holds or opens
    std::vector<QueueId> guardians_;  // the ancestors of the exceptions, sorted
};

}  // namespace sdd
