// Which of several paths a flow takes. A pure function.
#pragma once

#include <span>

#include "path/digest_cache.hpp"
#include "policy/path_label.hpp"

namespace sdd {

/// Every flow ranks the paths in an order of its own, in which each comes first in proportion to its weight. A path's
/// place does not depend on the others. Returns the first, or the one that follows `after`, round and round.
/// It passes over those in `withdrawn`, which is sorted, unless that is all of them. There must be some `paths`.
const WeightedPath& choose_path(std::span<const WeightedPath> paths, std::span<const PathId> withdrawn, Digest flow,
                                const WeightedPath* after = nullptr) noexcept;

}  // namespace sdd
