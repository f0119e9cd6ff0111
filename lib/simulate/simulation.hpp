// Runs the real controller, protocol and engines in virtual time, around models of the two networks.
//
// The same scenario always has the same outcome. It runs on the caller's thread.
#pragma once

#include <span>

#include "simulate/outcome.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

/// Sees a simulation as it runs. The times that it is given count from zero, when the traffic can start.
class Watcher {
public:
    virtual ~Watcher() = default;
    /// In the order of their times. The switch carries these circuits from `from`, and their slot ends at `until`.
    virtual void on_slot(Time /*from*/, Time /*until*/, std::span<const circuit::Plan::Circuit> /*circuits*/) {}
    /// In the order of their starts.
    virtual void on_frame(const Transmission& /*frame*/, Fate /*fate*/) {}
    /// `done` is from 0 to 1.
    virtual void on_progress(std::uint64_t /*frames*/, double /*done*/) {}
};

/// Throws InputError for a scenario that is out of range.
Outcome run(const Scenario& scenario, std::span<Watcher* const> watchers = {});

}  // namespace sdd::simulate
