// Smaller weights for all the groups of a switch, which share one table. Pure functions.
#pragma once

#include <span>

#include "fabric/topology.hpp"
#include "fabric/wcmp/reduce.hpp"

namespace sdd::fabric::wcmp {

inline constexpr std::uint64_t max_table = 1 << 20;

/// The next hops towards a destination. With none, it cannot be reached.
struct Group {
    std::vector<Port> ports;  ///< Ascending. A port repeats if its cables are members one by one.
    Weights weights;

    /// A lone next hop needs no entry of the multipath table.
    [[nodiscard]] std::uint64_t entries() const { return ports.size() > 1 ? sum_of(weights) : 0; }
    auto operator<=>(const Group&) const = default;
};

/// Equal groups are stored once.
std::uint64_t entries_of(std::span<const Group> groups);

/// The problem of the paper's Algorithm 4. In place of raising a common limit in steps, it gives entries to the worst
/// group until they run out, so no split of the table among the groups has a better worst. Throws InputError.
std::vector<Group> fit_table(std::span<const Group> ideal, std::uint64_t size);

/// By whichever limit is set. Throws InputError.
std::vector<Group> reduce_all(std::span<const Group> ideal, const Limit& limit);

/// Lists of weights, as groups that have no port in common. Throws InputError.
std::vector<Group> parse_groups(std::span<const std::string> lists);

}  // namespace sdd::fabric::wcmp
