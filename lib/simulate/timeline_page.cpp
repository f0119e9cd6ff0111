#include "simulate/timeline_page.hpp"

#include <fmt/core.h>

#include "core/format.hpp"
#include "present/table.hpp"
#include "simulate/render.hpp"

namespace sdd::simulate {
namespace {

/// Later slots are marked as unknown. A schedule that repeats counts once.
constexpr std::size_t most_edges = 400'000;

/// Makes the last period a repetition of those before it, if it is one. Returns how many edges that saved.
std::size_t join_last(std::vector<html::Pattern>& patterns) {
    if (patterns.size() < 2) return 0;
    html::Pattern& before = patterns[patterns.size() - 2];
    if (before.until != patterns.back().from || before.edges != patterns.back().edges) return 0;
    before.until = patterns.back().until;
    patterns.pop_back();
    return before.edges.size();
}

std::vector<std::string> cells_of(const Outcome::Host& host) {
    const Account& account = host.account;
    const auto if_any = [](std::uint64_t count) { return count > 0 ? std::to_string(count) : ""; };
    const Duration offset = host.clock_offset;
    return {std::to_string(account.offered),
            if_any(account[Fate::over_circuit].packets),
            if_any(account[Fate::over_packets].packets),
            if_any(account.dropped),
            if_any(account[Fate::no_receiver].packets),
            if_any(account.died),
            if_any(account.held),
            offset == Duration{} ? "" : rounded_duration(static_cast<double>(offset.count()))};
}

}  // namespace

TimelinePage::TimelinePage(const Scenario& scenario)
    : scenario_(scenario), strands_(std::size_t{2} * scenario.hosts() * scenario.hosts()) {
    for (const controller::Host& host : scenario.settings.hosts) rows_.push_back({.name = host.name, .gated = true});
}

std::uint32_t TimelinePage::strand_of(std::uint32_t source, std::uint32_t destination, bool circuit) {
    std::uint32_t& row = strands_[2 * (source * scenario_.hosts() + destination) + (circuit ? 1 : 0)];
    if (row != 0) return row;
    row = static_cast<std::uint32_t>(rows_.size());
    const std::string label = "to " + rows_[destination].name;
    rows_.push_back(
        {.name = fmt::format("{} {}, by {}", rows_[source].name, label, circuit ? "circuit" : "the packet network"),
         .parent = source,
         .strand = html::Strand{destination, label, !circuit}});
    return row;
}

void TimelinePage::on_slot(Time from, Time until, std::span<const circuit::Plan::Circuit> circuits) {
    const Duration period = scenario_.settings.fabric.period;
    const Time start = from - from.time_since_epoch() % period;
    for (const circuit::Plan::Circuit& circuit : circuits) {
        const std::uint32_t strand = strand_of(circuit.source, circuit.destination, true);
        html::Row& row = rows_[strand];
        if (row.slots_unknown_from) continue;
        if (row.slots.empty() || row.slots.back().from != start) {
            edges_ -= join_last(row.slots);
            if (edges_ >= most_edges) {
                row.slots_unknown_from = start;
                continue;
            }
            row.slots.push_back({start, start + period, period});
        }
        row.slots.back().edges.insert(row.slots.back().edges.end(), {from - start, until - start});
        edges_ += 2;
    }
}

void TimelinePage::on_frame(const Transmission& frame, Fate fate) {
    page_.add({strand_of(frame.source, frame.destination, frame.for_circuit), frame.start, frame.length,
               scenario_.settings.fabric.link, is_switch_drop(fate)});
}

void TimelinePage::write(const Outcome& outcome, OutputFile& file) {
    for (std::size_t host = 0; host < outcome.hosts.size(); ++host) rows_[host].cells = cells_of(outcome.hosts[host]);
    const Account total = outcome.total();
    html::Content content{
        .title = heading_of(scenario_),
        .summary = fmt::format("{} offered, {} over circuits, {} over the packet network, {}",
                               count_of(total.offered, "packet"), total[Fate::over_circuit].packets,
                               total[Fate::over_packets].packets, count_of(outcome.collisions, "collision")),
        .row_noun = "host",
        .headings = {"offered", "over circuits", "over the packet network", "dropped by the host", "receiver down",
                     "held at death", "held", "clock offset"},
        .rows = std::move(rows_),
        .until = Time{scenario_.duration},
        .whole = "simulation",
        .dated = false,
        .fault = "dropped by the switch",
        .low_packets = "over the packet network"};
    for (const auto& [at, text] : outcome.warnings) content.warnings.push_back(to_string(at) + ": " + text);
    page_.write(content, file);
}

}  // namespace sdd::simulate
