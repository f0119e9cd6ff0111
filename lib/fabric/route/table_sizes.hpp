// How many entries source routes take, and how many the schemes that give each path an entry would. Any thread.
#pragma once

#include "fabric/route/rules.hpp"

namespace sdd::fabric::route {

struct TableSizes {
    std::uint64_t fullest = 0;
    std::uint64_t leaf = 0;              ///< In the fullest endpoint,
    std::uint64_t leaf_to_switches = 0;  ///< of which these lead on to a relay.
};

TableSizes measure_tables(const Rules& rules);

/// Shortest paths between endpoints. The counts are floating, since in a mesh they outgrow any integer.
struct Rivals {
    double paths = 0;
    double traditional = 0;  ///< An entry for each path, in the fullest endpoint.
    double planck = 0;       ///< For at most four to each destination.
    bool conga = false;      ///< The fabric has two levels, so CONGA applies, with as many entries as `traditional`.
};

/// Throws InputError if the fabric is too large for a search from every endpoint.
Rivals count_rivals(const Topology& topology);

}  // namespace sdd::fabric::route
