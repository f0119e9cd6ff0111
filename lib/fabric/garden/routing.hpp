// Builds one switch's table. Any thread.
#pragma once

#include "fabric/garden/plan.hpp"

namespace sdd::fabric::garden {

/// Basic tables grow with the number of paths, which can be exponential in the depth of the tree.
inline constexpr std::uint64_t most_basic_entries = 1U << 20;

/// The entries of a relay's basic table before any are merged, which is what it costs to build.
std::uint64_t unmerged_basic_entries(const Plan& plan, Node relay);

/// Does not read the plan's own tables. Throws InputError for a basic table past its limit.
Table build_table(const Plan& plan, Node relay, TableKind kind);

}  // namespace sdd::fabric::garden
