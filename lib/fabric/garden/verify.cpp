#include "fabric/garden/verify.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "fabric/garden/climb.hpp"
#include "fabric/garden/descents.hpp"
#include "fabric/garden/walker.hpp"

namespace sdd::fabric::garden {
namespace {

/// Up to about this many walks, every locator is tried from every switch.
constexpr double most_exhaustive_walks = 1 << 24;

bool is_small(const Plan& plan) {
    double locators = 0;
    for (const Node edge : plan.tree().edges()) locators += static_cast<double>(plan.locator_count(edge));
    return locators * static_cast<double>(plan.tree().edges().size()) <= most_exhaustive_walks;
}

}  // namespace

Verification verify(const Plan& plan, std::span<const Table> tables, const std::function<void(double)>& progress) {
    const Tree& tree = plan.tree();
    const std::span<const Node> edges = tree.edges();
    std::vector<std::vector<std::uint16_t>> hops;
    for (const Node edge : edges) hops.push_back(Climb{tree, edge}.hops());

    const std::uint64_t hosts = tree.destinations().size();
    const bool exhaustive = is_small(plan);
    Verification result{.pairs = hosts * (hosts - 1), .every_locator = exhaustive};
    Walker walker{plan, tables};
    std::vector<std::size_t> all(edges.size());
    std::iota(all.begin(), all.end(), 0);
    for (const std::size_t target : all) {
        if (progress) progress(static_cast<double>(target) / static_cast<double>(edges.size()));
        const std::vector<Descent> descents = descents_to(plan, edges[target]);
        result.every_locator &= descents.size() < most_listed;
        std::vector<std::size_t> unserved = all;
        for (std::size_t tried = 0; tried < descents.size() && (exhaustive || !unserved.empty()); ++tried) {
            const Descent& descent = descents[(target + tried) % descents.size()];
            const auto serves = [&](std::size_t source) { return is_usable(tree, descent, hops[source]); };
            walker.aim(edges[target], descent.prefix);
            for (const std::size_t source : exhaustive ? all : unserved) {
                if (!serves(source)) continue;
                walker.walk_from(edges[source]);
                ++result.walks;
            }
            std::erase_if(unserved, serves);
        }
        if (unserved.empty()) continue;
        throw Error{fmt::format("no locator leads from `{}` to `{}`", plan.topology().name(edges[unserved.front()]),
                                plan.topology().name(edges[target]))};
    }
    return result;
}

}  // namespace sdd::fabric::garden
