// How evenly a placement loads a fabric, found by walking every flow: the measures of RePaC's Figures 12 and 13. For
// the thread that owns the switches.
#pragma once

#include "fabric/repac/placement.hpp"
#include "fabric/repac/trial.hpp"

namespace sdd::fabric::repac {

/// Over the links between switches that some flow could take, each direction apart, with loads as shares of capacity.
struct Balance {
    double busiest = 0;      ///< The highest load.
    double utilisation = 1;  ///< The mean load over the highest: how full the links are when the first one fills.
    double imbalance = 0;    ///< The loads' standard deviation over their mean.
};

class Scales {
public:
    /// Both must outlive this. Throws InputError if a flow has no path left.
    Scales(const Switches& switches, const Demand& demand);

    [[nodiscard]] Balance weigh(const Placement& placement) const;
    /// The mean over placements in which the hosts pick their ports by chance.
    [[nodiscard]] Balance weigh_random(unsigned draws, Random& random) const;

private:
    const Switches* switches_;
    const Demand* demand_;
    std::vector<Arc> usable_;
};

}  // namespace sdd::fabric::repac
