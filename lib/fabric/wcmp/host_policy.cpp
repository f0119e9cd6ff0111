#include "fabric/wcmp/host_policy.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "fabric/export_formats.hpp"
#include "fabric/wcmp/reduce.hpp"
#include "fabric/xpath/arc_paths.hpp"
#include "fabric/xpath/forwarding.hpp"
#include "policy/limits.hpp"

namespace sdd::fabric::wcmp {
namespace {

/// Raises the flow on all routes together, and stops each when one of its trunks is full. The links of the two hosts
/// are the same for all, and would hide every difference.
std::vector<double> fill_routes(const Topology& topology, std::span<const xpath::ArcPath> routes) {
    struct Trunk {
        double room = 0;
        std::size_t growing = 0;
        std::vector<std::size_t> routes;
    };
    std::map<Arc, Trunk> trunks;
    for (std::size_t index = 0; index < routes.size(); ++index) {
        for (const Arc arc : routes[index].arcs) {
            if (link_of(arc) >= topology.trunk_count()) continue;
            Trunk& trunk = trunks[arc];
            trunk.room = static_cast<double>(topology.capacity(link_of(arc)).bits_per_second);
            trunk.routes.push_back(index);
            ++trunk.growing;
        }
    }
    const auto share = [](const auto& entry) { return entry.second.room / static_cast<double>(entry.second.growing); };
    std::vector<double> flows(routes.size());
    while (!trunks.empty()) {
        const auto narrowest = std::ranges::min_element(trunks, {}, share);
        const double level = share(*narrowest);
        for (const std::size_t index : narrowest->second.routes) {
            if (flows[index] > 0) continue;
            flows[index] = level;
            for (const Arc arc : routes[index].arcs) {
                const auto trunk = trunks.find(arc);
                if (trunk == trunks.end()) continue;
                trunk->second.room -= level;
                --trunk->second.growing;
            }
        }
        std::erase_if(trunks, [](const auto& entry) { return entry.second.growing == 0; });
    }
    return flows;
}

/// The smallest weights that are as good as exact, within what a policy takes.
Weights path_weights(const std::vector<double>& flows) {
    constexpr double resolution = 1e12;
    constexpr Ratio nearly_exact{.a = 100'001, .c = 100'000};
    const double most = std::max(std::ranges::max(flows), 1.0);
    Weights ideal;
    for (const double flow : flows) ideal.push_back(std::llround(std::max(flow / most, 1e-5) * resolution));
    return reduce_to_weight(reduce_to_oversubscription(ideal, nearly_exact), limits::weight);
}

}  // namespace

std::string weighted_policy(const xpath::Plan& plan, const AddressPlan& addresses, const Outages& outages, Node host) {
    const Topology& topology = plan.topology();
    Forwarding forwarding = xpath::forwarding_of(plan, addresses, {});
    std::vector<Choice> choices = forwarding.choices(host);
    for (Choice& choice : choices) {
        std::vector<xpath::ArcPath> routes = xpath::routes_along(topology, plan.follow(host, choice.ids));
        std::erase_if(routes, [&](const xpath::ArcPath& route) { return outages.cut_in(route.arcs).has_value(); });
        choice.ids.clear();
        for (const xpath::ArcPath& route : routes) choice.ids.push_back(route.id);
        if (!routes.empty()) choice.weights = path_weights(fill_routes(topology, routes));
    }
    forwarding.choices = [&](Node) { return choices; };
    const ExportSettings settings;
    return host_policy({topology, addresses, forwarding, settings}, host);
}

}  // namespace sdd::fabric::wcmp
