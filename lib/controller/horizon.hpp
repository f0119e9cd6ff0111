// Over how many periods a backlog is to be worked off. The loop's thread owns it.
//
// Near full load, a plan that is cut to one pair's backlog leaves another pair with one, and the plans would chase each
// other for ever. So each such change doubles the horizon, until the plan fits the rates of arrival alone. When those
// change, backlogs count in full again.
#pragma once

#include <map>

#include "controller/estimator.hpp"

namespace sdd::controller {

class Horizon {
public:
    /// Call it once in a period. Leaves of each flow's backlog the part that is for this period.
    void apply(const circuit::Fabric& fabric, Estimate& estimate);
    /// The running plan has given way to a better one.
    void widen();

private:
    using Arrivals = std::map<std::pair<std::uint32_t, std::uint32_t>, double>;

    int periods_ = 1;
    int calm_ = 0;        ///< Periods since it last changed.
    Arrivals reference_;  ///< As they were when they last changed.
};

}  // namespace sdd::controller
