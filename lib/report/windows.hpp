// When a policy lets each queue send, as far as time alone decides it. One thread owns it.
//
// A capture does not show what was waiting, so comparisons that read a queue's state are taken to hold.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "condition/gate.hpp"
#include "policy/policy.hpp"

namespace sdd {

/// Whether the queue's own slots or conditions close it at some times, whatever it holds.
bool has_time_gate(const QueueSettings& queue);

class Windows {
public:
    /// These two are Policy's, and throw as it does.
    Changes load(const Program& program, Time start);
    Changes run_due();

    [[nodiscard]] const Policy& policy() const { return policy_; }

    /// The first window of the queue and its ancestors in which `length` fits, from `earliest` on and cut to start
    /// no sooner. Absent if there is none; it may also be if there is none by `latest`.
    std::optional<Window> first(QueueId queue, Time earliest, Time latest, Duration length);

    /// Whether `length` fits, starting between `earliest` and `latest`, in all gates of the queue and its ancestors
    /// but the slots of those that may send outside them.
    bool is_open_outside(QueueId queue, Time earliest, Time latest, Duration length);
    /// Whether `length` fits in one of the queue's own slots, starting at `time`.
    bool fits_own_slot(QueueId queue, Time time, Duration length);

    /// When the window that is open at `inside` began, or `floor` if that is later.
    Time start_of(QueueId queue, Window inside, Time floor);

    struct Rhythm {
        bool gated = false;  ///< Whether time closes the queue at all.
        Duration period{};   ///< With which its windows repeat, or zero.
        Time until = never;  ///< When they cease to.
    };

    /// Of the queue and its ancestors, at `time`.
    Rhythm rhythm(QueueId queue, Time time);

private:
    /// Puts the gates of the queue and its ancestors in `chain_`. False if one of them is stopped.
    /// Of hybrid ones, it takes `of_hybrids`.
    bool gather(QueueId queue, Gate::Part of_hybrids = Gate::Part::whole);
    const Gate& gate_of(QueueId queue, Gate::Part part);
    std::optional<Window> first_in_chain(Time earliest, Time latest, Duration length);
    Changes forget_gates(Changes changes);

    Policy policy_;
    std::vector<std::array<std::unique_ptr<Gate>, 3>> gates_;  // by queue and part, compiled when first needed
    std::vector<BoundGate> chain_;
};

}  // namespace sdd
