#include "planner/job.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "controller/packet_rates.hpp"
#include "planner/hosts.hpp"
#include "planner/sheet.hpp"

namespace sdd::planner {

void choose_algorithm(controller::Settings& settings, std::string_view name, std::vector<Diagnostic>& warnings) {
    settings.mode = controller::Mode::schedule;
    settings.choose_algorithm(name);
    if (settings.mode == controller::Mode::rate_limit && settings.fabric.packet_rate == Rate{}) {
        warnings.push_back({.message = "maxmin uses no circuits and the packet rate is zero, so it shares the links"});
    }
    settings.fabric = controller::planning_fabric(settings);
}

Job::Job(controller::Settings given, const Matrix& bytes) : settings{std::move(given)} {
    if (settings.hosts.empty()) settings.hosts = hosts_of(bytes);
    demand.hosts = static_cast<std::uint32_t>(settings.hosts.size());
    const std::vector<std::uint32_t> hosts = hosts_by_row(bytes, settings.hosts);
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> weights;
    for (const auto& [source, destination, weight] : settings.weights) weights[{source, destination}] = weight;

    for (std::uint32_t row = 0; row < bytes.hosts; ++row) {
        for (std::uint32_t column = 0; column < bytes.hosts; ++column) {
            const auto weight = weights.find({hosts[row], hosts[column]});
            const bool weighted = weight != weights.end();
            if (bytes.at(row, column) == 0 && !weighted) continue;
            demand.pairs.push_back({hosts[row], hosts[column], {bytes.at(row, column)}, weighted ? weight->second : 1});
        }
    }
}

void Job::set_weights(const Matrix& weights) {
    const std::vector<std::uint32_t> hosts = hosts_by_row(weights, settings.hosts);
    std::vector<std::optional<std::uint32_t>> rows(demand.hosts);
    for (std::uint32_t row = 0; row < weights.hosts; ++row) rows[hosts[row]] = row;

    std::vector<bool> listed(weights.values.size());
    for (auto& [source, destination, bytes, weight] : demand.pairs) {
        weight = 1;
        if (!rows[source] || !rows[destination]) continue;
        listed[*rows[source] * weights.hosts + *rows[destination]] = true;
        const std::uint64_t given = weights.at(*rows[source], *rows[destination]);
        if (given == 0 && bytes.bytes > 0) {
            throw InputError{{.file = weights.file,
                              .message = fmt::format("the weight from host {} to host {} is 0, but they have demand; "
                                                     "the least is 1",
                                                     cited(name_of(source)), cited(name_of(destination)))}};
        }
        weight = std::max(static_cast<std::uint32_t>(given), 1U);
    }
    // The rotor heeds weights where there is no demand too.
    for (std::size_t cell = 0; cell < listed.size(); ++cell) {
        if (listed[cell] || weights.values[cell] <= 1) continue;
        demand.pairs.push_back({hosts[cell / weights.hosts], hosts[cell % weights.hosts], Size{},
                                static_cast<std::uint32_t>(weights.values[cell])});
    }
}

void Job::make_plan(bool fill) {
    plan = circuit::make_scheduler(settings.algorithm)->plan(settings.fabric, demand);
    if (fill) circuit::fill(settings.fabric, demand, plan);
    outcome = circuit::measure(settings.fabric, demand, plan);
}

}  // namespace sdd::planner
