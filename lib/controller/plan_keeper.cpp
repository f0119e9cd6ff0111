#include "controller/plan_keeper.hpp"

#include <cmath>

#include "circuit/durations.hpp"
#include "controller/capacity.hpp"
#include "controller/packet_rates.hpp"

namespace sdd::controller {
namespace {

using circuit::PairIndex;
using circuit::Plan;

// A plan is clearly better if it is fairer, and gains this much in all, or this much of one pair's due.
constexpr double total_gain = 0.05;
constexpr double pair_gain = 0.125;
/// A pair that gets less of its due is starved.
constexpr double starved = 0.25;

/// How well a plan serves the shares.
struct Merit {
    Merit(const Settings& settings, const Shares& shares, const Plan& plan) {
        const circuit::Fabric& fabric = settings.fabric;
        const circuit::Pairs& pairs = shares.pairs;
        std::vector<Rate> rates(pairs.size(), floor_rate(settings));
        for (const auto& [source, destination, rate] : plan.rates) {
            if (const auto pair = pairs.find(source, destination)) rates[*pair] = rate;
        }
        const circuit::Times held = pairs.held_in(plan.slots);
        for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
            const auto due = static_cast<double>(shares.due[pair]);
            const double room =
                carried_in(held[pair], fabric.link) + carried_in(fabric.period - held[pair], rates[pair]);
            parts.push_back(std::min(room / due, 1.0));
            bytes += parts.back() * due;
            fairness += pairs[pair].weight * std::log(parts.back() + 1e-3);
        }
    }

    [[nodiscard]] bool clearly_beats(const Merit& other) const {
        if (fairness <= other.fairness) return false;
        return bytes > (1 + total_gain) * other.bytes ||
               !std::ranges::equal(parts, other.parts, [](double mine, double its) { return mine <= its + pair_gain; });
    }

    [[nodiscard]] bool starves() const {
        return std::ranges::any_of(parts, [](double part) { return part < starved; });
    }

    std::vector<double> parts;  ///< Of each pair's due.
    double bytes = 0;
    double fairness = 0;  ///< Proportional fairness, so that no gain to large flows outweighs leaving a small one out.
};

/// Whether the plan holds a circuit for a pair that has nothing to send and is not merely pausing.
bool serves_the_idle(const Plan& plan, const Estimate& estimate, const circuit::Pairs& pairs) {
    const auto ends = [](const auto& pair) { return std::pair{pair.source, pair.destination}; };
    const auto is_idle = [&](const Plan::Circuit& circuit) {
        return !pairs.find(circuit.source, circuit.destination) &&
               !std::ranges::binary_search(estimate.pausing, ends(circuit), {}, ends);
    };
    return std::ranges::any_of(plan.slots,
                               [&](const auto& slot) { return std::ranges::any_of(slot.circuits, is_idle); });
}

/// Senders can only show that they want more if they are given more.
void stretch(const circuit::Fabric& fabric, const circuit::Pairs& pairs, std::vector<Plan::Slot>& slots) {
    for (Plan::Slot& slot : slots) {
        std::erase_if(slot.circuits,
                      [&](const auto& circuit) { return !pairs.find(circuit.source, circuit.destination); });
    }
    std::erase_if(slots, [](const Plan::Slot& slot) { return slot.circuits.empty(); });
    circuit::scale_to_period(fabric, slots);
}

/// A slot that moves within the period makes its pairs wait for up to two. So each goes where its largest pair was.
void keep_order(const Shares& shares, const std::vector<Plan::Slot>& running, std::vector<Plan::Slot>& slots) {
    constexpr std::size_t most = 16;  // Beyond that, pairs have several slots, which the scheduler has spread.
    if (slots.size() > most) return;
    std::vector<Duration> starts(shares.pairs.size(), Duration::max());
    Duration start{};
    for (const Plan::Slot& slot : running) {
        for (const Plan::Circuit& circuit : slot.circuits) {
            if (const auto pair = shares.pairs.find(circuit.source, circuit.destination))
                starts[*pair] = std::min(starts[*pair], start);
        }
        start += slot.duration;
    }
    std::ranges::stable_sort(slots, {}, [&](const Plan::Slot& slot) {
        const auto index = [&](const Plan::Circuit& circuit) {
            return *shares.pairs.find(circuit.source, circuit.destination);
        };
        return starts[index(
            std::ranges::max(slot.circuits, {}, [&](const auto& circuit) { return shares.due[index(circuit)]; }))];
    });
}

}  // namespace

PlanKeeper::PlanKeeper(const Settings& settings, circuit::Scheduler* scheduler)
    : settings_(settings),
      own_(scheduler != nullptr ? nullptr : circuit::make_scheduler(settings.algorithm)),
      scheduler_(scheduler != nullptr ? *scheduler : *own_) {}

Plan PlanKeeper::choose(Estimate estimate, bool switch_is_down) {
    const circuit::Fabric fabric = planning_fabric(settings_);
    horizon_.apply(fabric, estimate);
    const Shares shares(fabric, estimate, settings_.steady);
    yielding_ = shares.yielding;
    Plan fresh = scheduler_.plan(fabric, shares.request);
    circuit::check(fabric, estimate.demand.hosts, fresh);
    if (settings_.mode == Mode::rate_limit && !fresh.slots.empty()) {
        throw Error("the plan has slots, and the mode rate_limit has no circuits");
    }
    if (settings_.steady) {
        stretch(fabric, shares.pairs, fresh.slots);
        keep_order(shares, running_.slots, fresh.slots);
    }
    fresh.rates = packet_rates(settings_, shares, fresh);
    if (settings_.steady) {
        consider(std::move(fresh), estimate, shares);
    } else {
        running_ = std::move(fresh);
    }
    return {running_.slots, switch_is_down ? packet_rates(settings_, shares, {}) : running_.rates};
}

void PlanKeeper::consider(Plan fresh, const Estimate& estimate, const Shares& shares) {
    // Other rates may be all that it takes, and they move no slot.
    Merit merit(settings_, shares, running_);
    Plan rerated{.slots = running_.slots};
    rerated.rates = packet_rates(settings_, shares, rerated);
    if (Merit better(settings_, shares, rerated);
        better.clearly_beats(merit) || has_outdated_rates(settings_, shares, running_)) {
        running_ = std::move(rerated);
        merit = std::move(better);
    }
    // Where a period has too few slots for all, schedulers give turns, and those must be followed.
    const Merit offered(settings_, shares, fresh);
    if (!merit.starves() && offered.clearly_beats(merit)) horizon_.widen();
    if (merit.starves() || offered.clearly_beats(merit) ||
        (serves_the_idle(running_, estimate, shares.pairs) && !offered.starves())) {
        running_ = std::move(fresh);
    }
}

}  // namespace sdd::controller
