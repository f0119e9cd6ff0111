// What `sddctl clock` shows: the state of the clock at one instant. A plain value.
#pragma once

#include "daemon/clock_choice.hpp"
#include "policy/statement.hpp"
#include "present/json.hpp"

namespace sdd {

struct ClockReport {
    ClockChoice choice;
    SyncTracker sync;
    Time steady;
    Time now;
    Duration wire_latency{};
    Duration residual{};
    std::uint64_t steps = 0;
    Duration last_step{};
    Duration guard{};
    HoldoverStatement holdover;
    TimeGates time_gates = TimeGates::keep;
};

Json to_json(const ClockReport& report);
std::string to_text(const ClockReport& report);

}  // namespace sdd
