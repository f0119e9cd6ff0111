// Proves tables by walking them, with every port that a switch may pick. Any thread.
#pragma once

#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

struct Verification {
    std::uint64_t pairs = 0;  ///< Ordered, of different hosts.
    std::uint64_t walks = 0;  ///< One serves all hosts of two switches.
    /// Else each pair was walked with one of its locators, and the locators take turns.
    bool every_locator = false;
};

/// Walks from every switch that has hosts to every host. `tables` has one for each relay. Throws Error at the first
/// packet that is dropped, loops, turns back or reaches another host.
Verification verify(const Plan& plan, std::span<const Table> tables,
                    const std::function<void(double done)>& progress = {});

}  // namespace sdd::fabric::garden
