#include "planner/render.hpp"

#include <array>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/format.hpp"
#include "present/json.hpp"
#include "present/printable.hpp"
#include "present/table.hpp"

namespace sdd::planner {
namespace {

constexpr std::size_t most_lines = 40;
constexpr std::size_t line_width = 100;

std::string rounded_bytes(double bytes) {
    constexpr std::array units{"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    std::size_t step = 0;
    for (; step + 1 < units.size() && bytes >= 999.95; ++step) bytes /= 1000;
    return fmt::format("{:.4g}{}", bytes, units[step]);
}

std::string shown_name(const Job& job, std::uint32_t host) {
    const std::string& name = job.name_of(host);
    return printable(name.find_first_of(" \t\n>\"") == std::string::npos ? name : quote_name(name));
}

/// As many of the items as fit a line.
template <typename Items, typename Show>
std::string in_a_line(const Items& items, const Show& show) {
    std::string line;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (line.size() > line_width - 40 && i + 1 < items.size())
            return line + fmt::format("  and {} more", items.size() - i);
        line += "  " + show(items[i]);
    }
    return line;
}

std::string slot_table(const Job& job) {
    if (job.plan.slots.empty()) return "No circuits.\n";
    std::string text = fmt::format("slot  {:>10}  {:>10}  circuits\n", "start", "length");
    Duration start = job.settings.fabric.reconfig;
    std::size_t number = 0;
    for (const circuit::Plan::Slot& slot : job.plan.slots) {
        if (number == most_lines) {
            return text +
                   fmt::format("Not shown: {}; --json has all.\n", count_of(job.plan.slots.size() - number, "slot"));
        }
        const std::string circuits = in_a_line(slot.circuits, [&](const circuit::Plan::Circuit& circuit) {
            return shown_name(job, circuit.source) + '>' + shown_name(job, circuit.destination);
        });
        text += fmt::format("{:4}  {:>10}  {:>10}{}\n", ++number, to_string(start), to_string(slot.duration), circuits);
        start += slot.duration + job.settings.fabric.reconfig;
    }
    return text;
}

std::string rate_table(const Job& job) {
    std::map<std::uint32_t, std::vector<circuit::Plan::PairRate>> by_source;
    for (const circuit::Plan::PairRate& rate : job.plan.rates) by_source[rate.source].push_back(rate);
    if (by_source.empty()) return "";
    std::string text = "\nOn the packet network:\n";
    std::size_t lines = 0;
    for (const auto& [source, rates] : by_source) {
        if (lines++ == most_lines) {
            return text +
                   fmt::format("Not shown: {}; --json has all.\n", count_of(by_source.size() - most_lines, "host"));
        }
        text += in_a_line(rates, [&](const circuit::Plan::PairRate& pair) {
            return fmt::format("{}>{} {}", shown_name(job, pair.source), shown_name(job, pair.destination),
                               rounded_rate(static_cast<double>(pair.rate.bits_per_second)));
        });
        text += '\n';
    }
    return text;
}

/// An integer, unless it is too large for one.
Json byte_count(double bytes) {
    return bytes < 0x1p63 ? Json(static_cast<std::uint64_t>(bytes)) : Json(bytes);
}

}  // namespace

std::string setting_of(const Job& job) {
    const circuit::Fabric& fabric = job.settings.fabric;
    return fmt::format(
        "{}: {} at {}, a period of {}, {} to reconfigure, {}", job.settings.algorithm,
        count_of(job.demand.hosts, "host"), to_string(fabric.link), to_string(fabric.period),
        to_string(fabric.reconfig),
        fabric.packet_rate == Rate{} ? "no packet network" : "packets at " + to_string(fabric.packet_rate));
}

std::vector<std::string> verdict_of(const Job& job) {
    const circuit::Outcome& outcome = job.outcome;
    if (outcome.demand == 0) return {"There is no demand."};
    std::vector<std::string> lines{fmt::format("Served: {} of {}, with {} on circuits and {} on the packet network.",
                                               percentage(outcome.share_served()), rounded_bytes(outcome.demand),
                                               rounded_bytes(outcome.by_circuits), rounded_bytes(outcome.by_packets))};
    if (!job.plan.slots.empty()) {
        lines.push_back(fmt::format("Utilisation: the circuits of {} are {} full.",
                                    count_of(job.plan.slots.size(), "slot"), percentage(outcome.utilisation())));
    }
    lines.push_back(fmt::format("Upper bound: no plan serves more than {}, and this one is {} below that.",
                                rounded_bytes(outcome.upper_bound), percentage(outcome.distance_from_bound())));
    return lines;
}

std::string to_text(const Job& job) {
    std::string text = setting_of(job) + "\n\n" + slot_table(job) + rate_table(job) + '\n';
    for (const std::string& line : verdict_of(job)) text += line + '\n';
    return text;
}

std::string to_json_text(const Job& job) {
    const circuit::Fabric& fabric = job.settings.fabric;
    const circuit::Outcome& outcome = job.outcome;
    Json all{{"version", 1},
             {"algorithm", job.settings.algorithm},
             {"period_ns", fabric.period.count()},
             {"reconfig_ns", fabric.reconfig.count()},
             {"demand_bytes", byte_count(outcome.demand)},
             {"circuit_bytes", byte_count(outcome.by_circuits)},
             {"packet_bytes", byte_count(outcome.by_packets)},
             {"upper_bound_bytes", byte_count(outcome.upper_bound)},
             {"share_served", outcome.share_served()},
             {"utilisation", outcome.utilisation()},
             {"distance_from_bound", outcome.distance_from_bound()}};
    for (const controller::Host& host : job.settings.hosts) all["hosts"].push_back(host.name);

    Json& slots = all["slots"] = Json::array();
    Duration start = fabric.reconfig;
    for (const circuit::Plan::Slot& slot : job.plan.slots) {
        Json& entry = slots.emplace_back(
            Json{{"start_ns", start.count()}, {"duration_ns", slot.duration.count()}, {"circuits", Json::array()}});
        for (const auto& [source, destination, path] : slot.circuits) {
            entry["circuits"].push_back({source, destination});
            if (fabric.paths > 1) entry["paths"].push_back(path);
        }
        start += slot.duration + fabric.reconfig;
    }
    Json& rates = all["rates"] = Json::array();
    for (const auto& [source, destination, rate] : job.plan.rates) {
        rates.push_back({{"source", source}, {"destination", destination}, {"rate_bps", rate.bits_per_second}});
    }
    return json_text(all);
}

}  // namespace sdd::planner
