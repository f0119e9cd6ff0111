#include "fabric/garden/descents.hpp"

#include <algorithm>

#include "fabric/garden/climb.hpp"

namespace sdd::fabric::garden {

std::vector<Descent> descents_to(const Plan& plan, Node edge) {
    const Tree& tree = plan.tree();
    std::vector<Descent> descents{{plan.first_locator(edge), {edge}}};
    std::vector<bool> is_knee(plan.topology().relay_count());
    for (std::size_t next = 0; next < descents.size(); ++next) {
        const Descent lower = descents[next];
        const std::uint32_t level = tree.level(lower.nodes.front());
        const Locator rest = lower.prefix & ~plan.layout().prefix_mask(level + 1);
        for (const auto [port, knee] : tree.parents(lower.nodes.front())) {
            if (is_knee[knee] && descents.size() >= most_listed) continue;
            is_knee[knee] = true;
            descents.push_back({plan.first_locator(knee) | plan.layout().place(level, port) | rest, {knee}});
            descents.back().nodes.insert(descents.back().nodes.end(), lower.nodes.begin(), lower.nodes.end());
        }
    }
    return descents;
}

bool is_usable(const Tree& tree, const Descent& descent, std::span<const std::uint16_t> hops) {
    const std::vector<Node>& nodes = descent.nodes;
    if (hops[nodes.front()] == Climb::out_of_reach) return false;
    // What a climb reaches, it reaches the parents of, so the nodes in reach come first.
    for (std::size_t below = 1; below < nodes.size() && hops[nodes[below]] != Climb::out_of_reach; ++below) {
        const bool is_longer_match = below == 1 && tree.parents(nodes[1]).front().node == nodes.front();
        const bool is_on_way_up = hops[nodes[below]] + below == hops[nodes.front()];
        if (is_longer_match || is_on_way_up) return false;
    }
    return true;
}

}  // namespace sdd::fabric::garden
