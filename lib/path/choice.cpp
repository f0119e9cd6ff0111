#include "path/choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sdd {
namespace {

/// Weighted rendezvous hashing: of exponential draws, each is the least in proportion to its rate.
double rank_of(const WeightedPath& path, Digest flow) noexcept {
    const Digest drawn = digest_with(digest_with(flow, static_cast<std::uint64_t>(path.id)), 0);
    const double uniform = static_cast<double>((static_cast<std::uint64_t>(drawn) >> 11) + 1) * 0x1p-53;
    return -std::log(uniform) / path.weight;
}

struct Best {
    const WeightedPath* path = nullptr;
    double rank = std::numeric_limits<double>::infinity();
};

}  // namespace

const WeightedPath& choose_path(std::span<const WeightedPath> paths, std::span<const PathId> withdrawn, Digest flow,
                                const WeightedPath* after) noexcept {
    const auto is_withdrawn = [&](const WeightedPath& path) { return std::ranges::binary_search(withdrawn, path.id); };
    if (paths.size() == 1) return paths.front();
    if (std::ranges::all_of(paths, is_withdrawn)) withdrawn = {};

    const double passed = after != nullptr ? rank_of(*after, flow) : -1;
    Best first;
    Best following;
    for (const WeightedPath& path : paths) {
        if (is_withdrawn(path)) continue;
        const double rank = rank_of(path, flow);
        if (rank < first.rank) first = {&path, rank};
        if (rank > passed && rank < following.rank) following = {&path, rank};
    }
    return following.path != nullptr ? *following.path : *first.path;
}

}  // namespace sdd
