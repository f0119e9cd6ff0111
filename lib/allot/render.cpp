#include "allot/render.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "present/json.hpp"
#include "present/table.hpp"

namespace sdd::allot {
namespace {

using Rows = std::vector<std::vector<std::string>>;

std::string rounded(Rate rate) {
    return rounded_rate(static_cast<double>(rate.bits_per_second));
}

std::string id_of(const Route& route) {
    return route.id == 0 ? "none" : to_string(fabric::Block{route.id});
}

std::string describe(const Topology& topology, const LinkUse& use) {
    const double share =
        static_cast<double>(use.load.bits_per_second) / static_cast<double>(use.capacity.bits_per_second);
    return fmt::format("{}, at {} of {}", manager::arc_name(topology, use.arc), percentage(share),
                       rounded(use.capacity));
}

std::string grant_table(const Topology& topology, const Allotment& allotment) {
    Rows rows{{"flow", "rate", "path ID", "path"}};
    for (const Grant& grant : allotment.grants) {
        for (const auto& [route, rate] : grant.legs)
            rows.push_back({grant.name, rounded(rate), id_of(route), manager::route_name(topology, route)});
    }
    return plain_table(rows);
}

std::string describe(const Topology& topology, const Allotment& allotment, const std::vector<Step>& steps) {
    if (steps.empty()) return "No flow has to move.\n";
    std::string text;
    for (const Step& step : steps) {
        if (&step == &steps[steps.size() / 2]) text += "\nThe switch is now idle. To bring the flows back:\n";
        text += fmt::format("\n{}: the fullest link is {}\n", step.name, describe(topology, step.peak));
        for (const Step::Move& move : step.moves) {
            text += fmt::format("  {} moves to {} ({})\n", allotment.grants[move.grant].name, id_of(move.to),
                                manager::route_name(topology, move.to));
        }
    }
    return text;
}

Json to_json(const Topology& topology, const Route& route) {
    Json nodes = Json::array({topology.name(manager::tail_of(topology, route.arcs.front()))});
    for (const Arc arc : route.arcs) nodes.push_back(topology.name(manager::head_of(topology, arc)));
    return {{"id", route.id == 0 ? Json() : Json(id_of(route))}, {"nodes", std::move(nodes)}};
}

Json to_json(const Topology& topology, const LinkUse& use) {
    return {{"from", topology.name(manager::tail_of(topology, use.arc))},
            {"to", topology.name(manager::head_of(topology, use.arc))},
            {"load_bps", use.load.bits_per_second},
            {"capacity_bps", use.capacity.bits_per_second}};
}

Json to_json(const Topology& topology, const Grant& grant) {
    Json paths = Json::array();
    for (const auto& [route, rate] : grant.legs) {
        paths.push_back(to_json(topology, route));
        paths.back()["rate_bps"] = rate.bits_per_second;
    }
    return {{"name", grant.name},
            {"source", topology.name(grant.from)},
            {"destination", topology.name(grant.to)},
            {"rate_bps", grant.rate.bits_per_second},
            {"paths", std::move(paths)}};
}

Json to_json(const Topology& topology, const Allotment& allotment, const Step& step) {
    Json moves = Json::array();
    for (const Step::Move& move : step.moves) {
        moves.push_back({{"flow", allotment.grants[move.grant].name},
                         {"host", topology.name(allotment.grants[move.grant].from)},
                         {"from", to_json(topology, move.from)},
                         {"to", to_json(topology, move.to)}});
    }
    return {{"name", step.name}, {"moves", std::move(moves)}, {"fullest_link", to_json(topology, step.peak)}};
}

}  // namespace

std::string to_text(const Topology& topology, const Allotment& allotment, std::span<const HostPolicy> policies) {
    std::string text;
    if (!allotment.placement.empty()) {
        Rows rows{{"node", "host"}};
        for (const auto& [name, host] : allotment.placement) rows.push_back({name, topology.name(host)});
        text += plain_table(rows) + "\n";
    }
    text += grant_table(topology, allotment) + "\n";
    if (allotment.conflict_free == true) text += "The paths are free of conflicts. ";
    text += allotment.conflict_free == false ? "The fabric is slower than the hosts. The bottleneck is "
                                             : "The fullest link is ";
    text += describe(topology, allotment.fullest) + ".\n";
    if (allotment.steps) text += describe(topology, allotment, *allotment.steps);
    for (const HostPolicy& policy : policies)
        text += fmt::format("\n==> {} <==\n{}", file_name(topology, policy), policy.text);
    return text;
}

std::string to_json_text(const Topology& topology, const Allotment& allotment, std::span<const HostPolicy> policies) {
    Json object{{"version", 1},
                {"flows", Json::array()},
                {"fullest_link", to_json(topology, allotment.fullest)},
                {"policies", Json::array()}};
    for (const Grant& grant : allotment.grants) object["flows"].push_back(to_json(topology, grant));
    for (const auto& [name, host] : allotment.placement) object["placement"][name] = topology.name(host);
    if (allotment.conflict_free) object["conflict_free"] = *allotment.conflict_free;
    if (allotment.steps) {
        object["steps"] = Json::array();
        for (const Step& step : *allotment.steps) object["steps"].push_back(to_json(topology, allotment, step));
    }
    for (const HostPolicy& policy : policies) {
        object["policies"].push_back(
            {{"host", topology.name(policy.host)}, {"file", file_name(topology, policy)}, {"text", policy.text}});
    }
    return json_text(object);
}

}  // namespace sdd::allot
