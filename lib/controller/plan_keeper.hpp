// Asks the scheduler for a plan in each period, and decides whether it replaces the one that runs. The loop's thread
// owns it.
//
// A plan made for this period's noise always fits that noise better, and each change moves slots within the period,
// which costs TCP a longer wait. So the running plan stays unless it starves a pair, has a circuit that nobody wants,
// or is clearly worse.
#pragma once

#include "controller/horizon.hpp"
#include "controller/shares.hpp"

namespace sdd::controller {

class PlanKeeper {
public:
    /// It refers to the settings. It uses the scheduler that they name, unless it is given one.
    PlanKeeper(const Settings& settings, circuit::Scheduler* scheduler);

    /// Throws if the scheduler does, or if its plan cannot run.
    /// While the switch is down, the rates are those for no circuits.
    circuit::Plan choose(Estimate estimate, bool switch_is_down);
    /// See Shares::yielding. It goes with the latest plan.
    [[nodiscard]] const std::vector<circuit::Plan::Circuit>& yielding() const { return yielding_; }

private:
    void consider(circuit::Plan fresh, const Estimate& estimate, const Shares& shares);

    const Settings& settings_;
    std::unique_ptr<circuit::Scheduler> own_;
    circuit::Scheduler& scheduler_;
    Horizon horizon_;
    circuit::Plan running_;
    std::vector<circuit::Plan::Circuit> yielding_;
};

}  // namespace sdd::controller
