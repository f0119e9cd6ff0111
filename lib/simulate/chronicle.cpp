#include "simulate/chronicle.hpp"

#include <algorithm>
#include <utility>

#include "packet/bytes.hpp"

namespace sdd::simulate {
namespace {

/// Further schedules are told apart, but not kept.
constexpr std::size_t most_circuits_kept = 100'000;
constexpr std::size_t periods_to_count_as_settled = 3;

std::size_t periods_begun(Duration time, Duration period) {
    return static_cast<std::size_t>((time + period - Duration{1}) / period);
}

std::uint64_t hash_of(const std::vector<circuit::Plan::Slot>& slots) {
    std::uint64_t hash = 0;
    const auto mix = [&](std::uint64_t value) { hash = fold_multiply(hash + value + 1, 0x9E3779B97F4A7C15); };
    for (const auto& [duration, circuits] : slots) {
        mix(static_cast<std::uint64_t>(duration.count()));
        mix(circuits.size());
        for (const auto& circuit : circuits) mix(std::uint64_t{circuit.source} << 32 | circuit.destination);
    }
    return hash;
}

}  // namespace

Chronicle::Chronicle(const Scenario& scenario)
    : scenario_(scenario),
      period_(scenario.settings.fabric.period),
      periods_(periods_begun(scenario.duration, period_)) {
    std::span<const Stream> before;
    for (const Phase& phase : scenario.traffic) {
        auto& pairs = news_.emplace_back();
        for (const Stream& stream : phase.streams) pairs.emplace(stream.source, stream.destination);
        for (const Stream& stream : std::exchange(before, phase.streams))
            pairs.erase({stream.source, stream.destination});
    }
}

Chronicle::Entry* Chronicle::entry_at(Duration time) {
    return time >= Duration{} && time < scenario_.duration ? &periods_[time / period_] : nullptr;
}

std::uint32_t Chronicle::number_of(const Slots& slots) {
    const auto [found, is_new] = numbers_.try_emplace(hash_of(slots), numbers_.size());
    if (is_new) {
        if (circuits_seen_ < most_circuits_kept) schedules_.push_back(slots);
        for (const auto& slot : slots) circuits_seen_ += slot.circuits.size();
    }
    return found->second;
}

void Chronicle::planned(Duration start, const Slots& slots) {
    Entry* entry = entry_at(start);
    if (entry == nullptr) return;
    entry->schedule = number_of(slots);

    const auto begun = std::ranges::upper_bound(scenario_.traffic, start, {}, &Phase::from) - scenario_.traffic.begin();
    if (begun == 0) return;
    const auto& news = news_[begun - 1];
    const auto is_new = [&](const auto& circuit) { return news.contains({circuit.source, circuit.destination}); };
    entry->serves_news = news.empty() || std::ranges::any_of(slots, [&](const circuit::Plan::Slot& slot) {
                             return std::ranges::any_of(slot.circuits, is_new);
                         });
}

void Chronicle::assigned(Duration from, Duration until, std::size_t circuits) {
    Entry* entry = entry_at(from);
    if (entry == nullptr || until <= from) return;
    const Duration length = std::min(until, scenario_.duration) - from;
    entry->use.assigned_ns += static_cast<double>(length.count()) * static_cast<double>(circuits);
}

void Chronicle::carried(Duration start, double ns) {
    if (Entry* entry = entry_at(start)) entry->use.carried_ns += ns;
}

Response Chronicle::response_to(std::size_t phase) const {
    const std::vector<Phase>& traffic = scenario_.traffic;
    Response response{.at = traffic[phase].from};
    const Duration until = phase + 1 < traffic.size() ? traffic[phase + 1].from : scenario_.duration;
    const std::size_t first = periods_begun(response.at, period_);
    const std::size_t end = periods_begun(until, period_);
    const auto since_change = [&](std::size_t period) {
        return period_ * static_cast<std::int64_t>(period) - response.at;
    };

    const Entry& during = periods_[response.at / period_];
    for (std::size_t i = first; i < end && !response.reacted; ++i) {
        if (periods_[i].serves_news && periods_[i].schedule != during.schedule) response.reacted = since_change(i);
    }

    std::size_t steady = end;
    while (steady > first && periods_[steady - 1].schedule == periods_[end - 1].schedule) --steady;
    if (end - steady < periods_to_count_as_settled) return response;
    response.schedule = *periods_[steady].schedule;
    response.settled = steady == first && during.schedule == response.schedule ? Duration{} : since_change(steady);
    for (std::size_t i = steady; i < static_cast<std::size_t>(until / period_); ++i) response.use += periods_[i].use;
    return response;
}

void Chronicle::finish(Outcome& outcome) {
    for (std::size_t i = 0; i < periods_.size(); ++i) {
        Entry& entry = periods_[i];
        if (!entry.schedule) entry.schedule = number_of({});
        if (i == 0 || entry.schedule != periods_[i - 1].schedule) {
            outcome.stretches.push_back({.from = period_ * static_cast<std::int64_t>(i), .schedule = *entry.schedule});
        }
        ++outcome.stretches.back().periods;
        outcome.stretches.back().use += entry.use;
        outcome.use += entry.use;
    }
    for (std::size_t phase = 0; phase < news_.size(); ++phase) outcome.responses.push_back(response_to(phase));
    outcome.distinct_schedules = static_cast<std::uint32_t>(numbers_.size());
    outcome.schedules = std::move(schedules_);
}

}  // namespace sdd::simulate
