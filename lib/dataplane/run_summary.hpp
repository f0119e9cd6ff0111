// What a live run did: the engine's counters, and what happened at the ports. Plain values.
#pragma once

#include <string>

#include "dataplane/port.hpp"
#include "present/summary.hpp"

namespace sdd {

struct RunSummary {
    struct Side {
        std::string device;
        PortCounters counters;
    };

    Summary engine;  ///< From host to NIC.
    Side host;
    Side nic;
    std::uint64_t late = 0;  ///< Of those sent: handed to the NIC port after their window or slot had ended.
    std::uint64_t clock_steps = 0;
};

std::string to_text(const RunSummary& summary);
std::string to_json_text(const RunSummary& summary);

}  // namespace sdd
