#include <algorithm>

#include <fmt/format.h>

#include "core/format.hpp"
#include "present/printable.hpp"
#include "present/table.hpp"
#include "simulate/render.hpp"

namespace sdd::simulate {
namespace {

constexpr std::size_t most_lines = 24;
constexpr std::size_t most_slots_listed = 6;

std::string rounded(Duration time) {
    return rounded_duration(static_cast<double>(time.count()));
}

std::string slots_text(const Outcome& outcome, std::uint32_t schedule) {
    if (schedule >= outcome.schedules.size()) return "not kept";
    const auto& slots = outcome.schedules[schedule];
    if (slots.empty()) return "no circuits";
    const auto [least, most] = std::ranges::minmax_element(slots, {}, &circuit::Plan::Slot::duration);
    const std::string count = count_of(slots.size(), "slot") + " of ";
    if (least->duration == most->duration) return count + rounded(least->duration);
    if (slots.size() > most_slots_listed) return count + rounded(least->duration) + " to " + rounded(most->duration);
    std::vector<std::string> lengths;
    for (const auto& slot : slots) lengths.push_back(rounded(slot.duration));
    return fmt::format("{}{}", count, fmt::join(lengths, ", "));
}

std::string fullness_text(const CircuitUse& use) {
    const std::optional<double> share = use.fullness();
    return share ? percentage(std::min(*share, 1.0)) : "-";
}

std::string more_text(std::size_t count) {
    return count > most_lines ? fmt::format("and {} more, which --json lists\n", count - most_lines) : "";
}

std::string stretches_text(const Outcome& outcome) {
    constexpr std::string_view layout = "{:>9}  {:>7}  {:>8}  {:>6}  {}\n";
    std::string text = fmt::format(layout, "from", "periods", "schedule", "full", "slots");
    for (std::size_t i = 0; i < std::min(outcome.stretches.size(), most_lines); ++i) {
        const auto& [from, periods, schedule, use] = outcome.stretches[i];
        text +=
            fmt::format(layout, rounded(from), periods, schedule, fullness_text(use), slots_text(outcome, schedule));
    }
    return text + more_text(outcome.stretches.size());
}

std::string responses_text(const Outcome& outcome, Duration period) {
    constexpr std::string_view layout = "{:>14}  {:>13}  {:>13}  {:>11}  {:>9}\n";
    const auto in_periods = [&](std::optional<Duration> time) {
        return time ? fmt::format("{:.2f} periods", std::chrono::duration<double>(*time) / period) : "-";
    };
    std::string text =
        fmt::format(layout, "traffic change", "reacted after", "settled after", "on schedule", "then full");
    for (std::size_t i = 0; i < std::min(outcome.responses.size(), most_lines); ++i) {
        const auto& [at, reacted, settled, schedule, use] = outcome.responses[i];
        text += fmt::format(layout, rounded(at), in_periods(reacted), in_periods(settled),
                            settled ? std::to_string(schedule) : "-", fullness_text(use));
    }
    return text + more_text(outcome.responses.size());
}

std::string account_text(const Account& account) {
    std::string text;
    const auto line = [&](std::string_view what, std::uint64_t packets, std::string_view remark = {}) {
        text += fmt::format("{:<30}{:>11}{}\n", what, packets, remark);
    };
    const auto delivered = [&](std::string_view what, const Tally& tally) {
        line(what, tally.packets, fmt::format("  {:.1f}MB", static_cast<double>(tally.bytes) / 1e6));
    };
    const auto if_any = [&](std::string_view what, std::uint64_t packets) {
        if (packets > 0) line(what, packets);
    };
    line("Packets offered", account.offered);
    delivered("  over circuits", account[Fate::over_circuit]);
    delivered("  over the packet network", account[Fate::over_packets]);
    line("  dropped by the switch", account.switch_drops());
    if_any("    during reconfiguration", account[Fate::reconfiguring].packets);
    if_any("    on the wrong circuit", account[Fate::wrong_circuit].packets);
    if_any("    at a full packet port", account[Fate::packet_overflow].packets);
    line("  dropped by their hosts", account.dropped);
    if_any("  sent to a host that was down", account[Fate::no_receiver].packets);
    if_any("  held by a host that died", account.died);
    line("  still held", account.held);
    return text;
}

std::string control_text(const Outcome& outcome) {
    const controller::Totals& totals = outcome.controller;
    std::string text =
        fmt::format("Control: {}, {} lost", count_of(outcome.datagrams.sent, "datagram"), outcome.datagrams.lost);
    for (const auto& [count, noun] : {std::pair{totals.late_commands, "late command"},
                                      {totals.refused_commands, "refused command"},
                                      {totals.unused_slots, "unused slot"},
                                      {totals.absurd_reports, "absurd report"},
                                      {totals.stale_reports, "stale report"}}) {
        if (count > 0) text += "; " + count_of(count, noun);
    }
    text += ".\n";
    for (std::size_t i = 0; i < std::min(outcome.warnings.size(), most_lines); ++i) {
        const auto& [at, warning] = outcome.warnings[i];
        text += fmt::format("The controller warned {}: {}\n", at < Duration{} ? "beforehand" : "at " + rounded(at),
                            printable(warning));
    }
    return text + more_text(outcome.warnings.size());
}

}  // namespace

std::string heading_of(const Scenario& scenario) {
    const controller::Settings& settings = scenario.settings;
    return fmt::format("{} hosts at {} for {}: {} in mode {}, period {}, reconfiguration {}", scenario.hosts(),
                       to_string(settings.fabric.link), to_string(scenario.duration), settings.algorithm,
                       word_for(settings.mode), to_string(settings.fabric.period), to_string(settings.fabric.reconfig));
}

std::string to_text(const Scenario& scenario, const Outcome& outcome) {
    return fmt::format("{}\n\n{}\n{}\n{}\nCollisions: {}.\n{}", heading_of(scenario), stretches_text(outcome),
                       responses_text(outcome, scenario.settings.fabric.period), account_text(outcome.total()),
                       outcome.collisions, control_text(outcome));
}

}  // namespace sdd::simulate
