#include "condition/formula.hpp"

#include <algorithm>

namespace sdd {

bool Formula::is_guarded_leaf() const noexcept {
    const auto* inequality = std::get_if<Inequality>(&node_);
    return inequality != nullptr ? inequality->reads_clock : timetable() != nullptr;
}

[[gnu::noinline]] Probe Formula::probe_guarded(Time time, Knowledge knowledge, const Guard& guard) const noexcept {
    return guard.probe(time, [&](Time at) { return probe(at, knowledge); });
}

Probe Formula::probe(Time time, Knowledge knowledge, const Guard* guard) const noexcept {
    if (guard != nullptr && is_guarded_leaf()) [[unlikely]] {
        return probe_guarded(time, knowledge, *guard);
    }
    if (const Timetable* table = timetable()) return table->probe(time);
    if (const auto* inequality = std::get_if<Inequality>(&node_)) return inequality->probe(time, knowledge);

    // One closed operand decides an AND, for as long as it stays closed; one open operand an OR.
    const Junction& junction = *std::get_if<Junction>(&node_);
    Time decided_until = time;
    Time first_change = never;
    for (const Formula& operand : junction.operands) {
        const Probe part = operand.probe(time, knowledge, guard);
        if (part.open != junction.needs_all) decided_until = std::max(decided_until, part.until);
        first_change = std::min(first_change, part.until);
        if (decided_until == never) break;
    }
    return decided_until > time ? Probe{!junction.needs_all, decided_until} : Probe{junction.needs_all, first_change};
}

Time Formula::steady_until(Time time, Knowledge knowledge, const Guard* guard) const noexcept {
    if (guard != nullptr && is_guarded_leaf()) {
        if (timetable() != nullptr && timetable()->period() == Duration{0}) return probe(time, knowledge, guard).until;
        return guard->steady_until(time, steady_until(guard->reach(time), knowledge));
    }
    if (const Timetable* table = timetable()) return table->period() == Duration{0} ? table->probe(time).until : never;
    if (const auto* inequality = std::get_if<Inequality>(&node_)) return inequality->steady_until(time, knowledge);
    Time until = never;
    for (const Formula& operand : std::get_if<Junction>(&node_)->operands) {
        until = std::min(until, operand.steady_until(time, knowledge, guard));
    }
    return until;
}

void Formula::add_periods(CommonPeriod& common) const noexcept {
    if (const Timetable* table = timetable()) {
        common.add(table->period());
    } else if (const auto* inequality = std::get_if<Inequality>(&node_)) {
        for (const Inequality::Sawtooth& tooth : inequality->sawteeth) common.add(tooth.modulus);
    } else {
        for (const Formula& operand : std::get_if<Junction>(&node_)->operands) operand.add_periods(common);
    }
}

void Formula::list_reads(std::vector<Inequality::Read>& reads) const {
    if (const auto* inequality = std::get_if<Inequality>(&node_)) {
        reads.insert(reads.end(), inequality->reads.begin(), inequality->reads.end());
    } else if (const auto* junction = std::get_if<Junction>(&node_)) {
        for (const Formula& operand : junction->operands) operand.list_reads(reads);
    }
}

}  // namespace sdd
