// A running dataplane: the TX lcore between two ports, and what the control lcore does for it.
//
// The thread that makes it is the control lcore, and owns it. That thread must keep turning control(), which runs
// `at` statements, disciplines the clock and takes back finished jobs.
#pragma once

#include <optional>

#include "clock/discipline.hpp"
#include "dataplane/control_loop.hpp"
#include "dataplane/eal.hpp"
#include "dataplane/run_summary.hpp"
#include "dataplane/tx_loop.hpp"
#include "engine/manager.hpp"

namespace sdd {

class Dataplane {
public:
    /// `program` is in force before the first packet is read. The ports and the clock must outlive the dataplane.
    Dataplane(Ports& ports, const DataplaneSettings& settings, const Program& program, ReferenceClock& reference);
    ~Dataplane();

    /// These throw like Manager's, and otherwise return when the TX lcore has applied the program.
    void merge(const Program& program);
    void replace(const Program& program);

    void post(Job job) { jobs_.post(std::move(job)); }
    /// Has the TX lcore call `step` once a round until it returns true, and waits for that.
    void call(std::function<bool(TxLoop&)> step);
    LoopCounters counters();

    /// Stops reading the host port and goes on sending, until nothing more can leave within `limit`, or `cut_short()`.
    void drain(Duration limit, const std::function<bool()>& cut_short = {});
    /// Ends the TX lcore's loop. After this, the dataplane can only be destroyed.
    RunSummary stop();

    [[nodiscard]] ControlLoop& control() { return control_; }
    [[nodiscard]] const Policy& policy() const { return manager_.policy(); }
    /// With the NIC port's link rate and MTU filled in.
    [[nodiscard]] const EngineSettings& engine_settings() const { return settings_.engine; }

private:
    void submit(std::unique_ptr<Update> update);
    /// Waits until every job has come back.
    void finish_jobs();
    void halt();

    Ports& ports_;
    DataplaneSettings settings_;
    ClockDiscipline discipline_;
    JobRing jobs_;
    ControlLoop control_;
    Manager manager_;
    TxLoop loop_;
    Time loaded_;
    std::optional<WorkerLcore> worker_;
};

}  // namespace sdd
