// Smaller weights for one group, whose members each take as many table entries as they weigh. Pure functions.
//
// Each result is the true optimum, and of equally good ones the smallest. No member is dropped.
#pragma once

#include <optional>

#include "fabric/wcmp/numbers.hpp"

namespace sdd::fabric::wcmp {

/// The most sizes that one search tries. Sizes that cannot be the answer are skipped and do not count.
inline constexpr std::uint64_t max_search = 1 << 25;

/// At most one is set.
struct Limit {
    std::optional<Ratio> oversubscription;
    std::optional<std::uint64_t> size;   ///< Of each group.
    std::optional<std::uint64_t> table;  ///< Of all groups of a switch together.
};

// These throw InputError.

/// The fewest entries within `limit`: the problem of the paper's Algorithm 1.
Weights reduce_to_oversubscription(const Weights& ideal, Ratio limit);
/// The least oversubscription within `size` entries: that of Algorithm 3.
Weights reduce_to_size(const Weights& ideal, std::uint64_t size);
/// The least oversubscription with no weight above `most`, for formats that have few bits for one.
Weights reduce_to_weight(const Weights& ideal, std::uint64_t most);
/// By whichever limit is set, as if the group had the table to itself.
Weights reduce(const Weights& ideal, const Limit& limit);

}  // namespace sdd::fabric::wcmp
