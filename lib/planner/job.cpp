#include "planner/job.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include <fmt/core.h>

#include "controller/packet_rates.hpp"
#include "grammar/parse.hpp"
#include "planner/sheet.hpp"
#include "present/table.hpp"

namespace sdd::planner {
namespace {

using controller::Host;

/// Throws InputError.
Prefix parse_prefix(const std::string& text) {
    const Match match = parse_match("dst " + text);
    if (match != Match{.dst = match.dst}) throw InputError{{.message = "expected only an address or a prefix"}};
    return match.dst;
}

std::vector<Host> hosts_of(const Matrix& matrix) {
    std::vector<Host> hosts(matrix.hosts);
    for (std::uint32_t host = 0; host < matrix.hosts; ++host) {
        const std::string& name = hosts[host].name = matrix.names.empty() ? std::to_string(host) : matrix.names[host];
        try {
            if (name.find_first_of(".:") != std::string::npos) hosts[host].prefixes.push_back(parse_prefix(name));
        } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): it is only a name
        }
    }
    return hosts;
}

}  // namespace

std::vector<std::uint32_t> hosts_by_row(const Matrix& matrix, const std::vector<Host>& hosts) {
    const auto refuse = [&](const std::string& message) {
        throw InputError{{.file = matrix.file, .message = message}};
    };
    std::map<std::string, std::uint32_t> by_name;
    for (std::uint32_t host = 0; host < hosts.size(); ++host) by_name.emplace(folded(hosts[host].name), host);
    const auto known = [&](const std::string& name) { return by_name.contains(folded(name)); };

    std::vector<std::uint32_t> rows(matrix.hosts);
    const auto is_index = [](const std::string& name) { return name.find_first_not_of("0123456789") == name.npos; };
    const bool indexed =
        std::ranges::all_of(matrix.names, is_index) || std::ranges::all_of(hosts, is_index, &Host::name);
    if (matrix.names.empty() || (indexed && !std::ranges::all_of(matrix.names, known))) {
        if (matrix.hosts != hosts.size()) {
            refuse(fmt::format("this has {}, but there are {}", count_of(matrix.hosts, "row"),
                               count_of(hosts.size(), "host")));
        }
        std::iota(rows.begin(), rows.end(), 0);
        return rows;
    }
    for (std::uint32_t row = 0; row < matrix.hosts; ++row) {
        if (!known(matrix.names[row])) refuse("there is no host named " + cited(matrix.names[row]));
        rows[row] = by_name[folded(matrix.names[row])];
    }
    return rows;
}

void choose_algorithm(controller::Settings& settings, std::string_view name, std::vector<Diagnostic>& warnings) {
    circuit::make_scheduler(name);  // refuses an unknown name before a large file is read
    settings.mode = controller::Mode::schedule;
    settings.choose_algorithm(folded(name));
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

void Job::add_prefix(const std::string& assignment) {
    const auto refuse = [&](const std::string& why) {
        throw InputError{{.message = fmt::format("--prefix {}: {}", cited(assignment), why)}};
    };
    const std::size_t equals = assignment.rfind('=');
    if (equals == std::string::npos) refuse("expected HOST=PREFIX, as in rack1=198.18.1.0/24");
    const std::string name = assignment.substr(0, equals);
    const auto host = std::ranges::find(settings.hosts, folded(name), [](const Host& one) { return folded(one.name); });
    if (host == settings.hosts.end()) refuse("there is no host named " + cited(name));
    Prefix prefix;
    try {
        prefix = parse_prefix(assignment.substr(equals + 1));
    } catch (const InputError& error) {
        refuse(error.diagnostic().message);
    }
    for (const Host& other : settings.hosts) {
        if (std::ranges::count(other.prefixes, prefix) > 0) refuse(cited(other.name) + " already has this prefix");
    }
    host->prefixes.push_back(prefix);
}

void Job::make_plan(bool fill) {
    plan = circuit::make_scheduler(settings.algorithm)->plan(settings.fabric, demand);
    if (fill) circuit::fill(settings.fabric, demand, plan);
    outcome = circuit::measure(settings.fabric, demand, plan);
}

}  // namespace sdd::planner
