// Tells when conditions change from false to true. The control thread makes it; the TX lcore owns it.
//
// A trigger is solved like a gate: with the queues as they are, it sleeps in a timing wheel until its condition may
// change, and the watch lists of the queues that it reads wake it sooner. The wheel is not the scheduler's, so that
// triggers do not wait for the link.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <sdd/firing.hpp>

#include "sched/reconfiguration.hpp"
#include "sched/timing_wheel.hpp"

namespace sdd {

struct Trigger : Interests {
    Trigger(Formula compiled, TriggerId number, std::uint32_t slot);

    Formula formula;
    TriggerId id;
    bool repeats = false;  ///< It reads `now % CONSTANT`, so time alone may change it without end.

    bool holds = false;
    bool resting = false;  ///< It changed too often, and is not followed until its timer.
    Time timer = never;
    Time paid_until;  ///< A token bucket of changes, as the time at which it is empty.
    Duration rest{};  ///< The last, if it has not slowed down since.
};

struct TriggerSettings {
    std::uint32_t slot = 0;
    std::unique_ptr<Trigger> trigger;  ///< Null to empty the slot.
};

class Triggers {
public:
    explicit Triggers(std::uint32_t slots);

    /// Exchanges what is in a slot. A new trigger starts as false, so one that holds already fires at settle().
    void swap(TriggerSettings& settings) noexcept;
    [[nodiscard]] Trigger* in_slot(std::uint32_t slot) const noexcept { return slots_[slot].get(); }

    /// Lets time pass with the queues unchanged: call it before they change. With `never`, only triggers that do not
    /// repeat go on, so that it ends.
    void advance(Time now, const QueueState& state) noexcept;
    /// Something that the trigger reads has changed.
    void touch(std::uint32_t slot) noexcept;
    /// Looks again at those touched, as of the last advance().
    void settle(const QueueState& state) noexcept;
    void clock_stepped(Time now) noexcept;

    /// advance() has nothing to do before this. It may be too early.
    [[nodiscard]] Time next_deadline() const noexcept { return wheel_.earliest(); }

    [[nodiscard]] bool has_firings() const noexcept { return waiting_ > 0; }
    std::size_t take_firings(std::span<Firing> out) noexcept;
    [[nodiscard]] std::uint64_t lost() const noexcept { return lost_; }

private:
    void evaluate(std::uint32_t slot, Time at, const QueueState& state) noexcept;
    bool can_afford_change(Trigger& trigger, Time at) const noexcept;
    void rest_until(std::uint32_t slot, Time until) noexcept;
    void set_timer(std::uint32_t slot, Time when) noexcept;
    void record(Firing firing) noexcept;

    Time clock_;
    std::vector<std::unique_ptr<Trigger>> slots_;
    std::uint32_t repeating_ = 0;
    TimingWheel wheel_;
    std::vector<std::uint32_t> touched_;
    std::vector<bool> is_touched_;

    std::vector<Firing> firings_;  // a ring
    std::size_t oldest_ = 0;
    std::size_t waiting_ = 0;
    std::uint64_t lost_ = 0;
};

}  // namespace sdd
