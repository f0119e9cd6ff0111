// The sizes of a plan's tables, as in the paper's Table II, counted in tables that were built. Any thread.
#pragma once

#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

struct Figures {
    struct Level {
        std::uint32_t relays = 0;
        std::size_t reduced = 0;  ///< Entries in the level's largest table.
        std::size_t basic = 0;
    };

    std::vector<Level> levels;        ///< From the roots down.
    bool has_basic = false;           ///< Else those tables are past their limits, and were not built.
    std::uint64_t most_locators = 0;  ///< Of one host.
};

Figures measure(const Plan& plan);

/// One for each relay. Throws InputError if they would not fit `most_entries`.
std::vector<Table> basic_tables(const Plan& plan);

}  // namespace sdd::fabric::garden
