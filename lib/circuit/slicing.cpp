#include "circuit/slicing.hpp"

#include <utility>

#include "circuit/durations.hpp"

namespace sdd::circuit {
namespace {

/// After this many periods, a pair too small to win a slot is given one.
constexpr std::uint32_t patience = 2;

/// The packet network's rate, as a part of a circuit's.
double packet_part(const Fabric& fabric) {
    return static_cast<double>(packet_port(fabric).bits_per_second) / static_cast<double>(fabric.link.bits_per_second);
}

/// A pair uses the packet network only outside its own slots.
bool packets_can_carry(const Draft& draft, const Times& left) {
    const double limit = packet_part(draft.fabric);
    for (std::uint32_t port = 0; port < draft.pairs.ports(); ++port) {
        double needed = 0;
        for (const PairIndex pair : draft.pairs.at_port(port)) {
            if (left[pair] == Duration::zero()) continue;
            const Duration outside = draft.fabric.period - (draft.claims.claimed[pair] - left[pair]);
            needed += static_cast<double>(left[pair].count()) / static_cast<double>(outside.count());
        }
        if (needed > limit) return false;
    }
    return true;
}

Duration claims_served(const Draft& draft) {
    const Times held = draft.held();
    Duration served{};
    for (PairIndex pair = 0; pair < held.size(); ++pair) served += std::min(held[pair], draft.claims.claimed[pair]);
    return served;
}

/// The last slot overruns the period. Either all slots shrink alike, which keeps to the weights, or, if that serves
/// clearly less, the last alone does.
void fit(Draft& draft) {
    const std::vector<Matching> whole = draft.slots;
    draft.slots.back().duration += draft.spare();
    if (draft.slots.back().duration < least_slot(draft.fabric)) draft.slots.pop_back();
    const Duration by_cutting = claims_served(draft);

    std::vector<Matching> cut = std::exchange(draft.slots, whole);
    scale_to_period(draft.fabric, draft.slots);
    if (claims_served(draft) < by_cutting - by_cutting / 100) draft.slots = std::move(cut);
}

/// The pairs with no circuit, at ports where the packet network cannot carry all such pairs.
std::vector<PairIndex> stranded_pairs(const Draft& draft) {
    const Pairs& pairs = draft.pairs;
    const Times held = draft.held();
    const auto unserved = [&](PairIndex pair) { return held[pair] == Duration::zero(); };
    const Times sums =
        pairs.port_sums([&](PairIndex pair) { return unserved(pair) ? draft.claims.claimed[pair] : Duration{}; });
    const auto room = packet_part(draft.fabric) * draft.fabric.period;
    std::vector<PairIndex> stranded;
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        if (unserved(pair) && std::max(sums[pairs.sender(pair)], sums[pairs.receiver(pair)]) > room) {
            stranded.push_back(pair);
        }
    }
    return stranded;
}

/// Adds a slot for pairs that have waited long and whose claims can grow no more, or would take too long to. The
/// longest wait goes first, so every wait ends.
void serve_overdue(Draft& draft, std::vector<PairIndex> stranded) {
    const Claims& claims = draft.claims;
    const auto overdue = [&](PairIndex pair) {
        const std::uint32_t waited = claims.waited[pair];
        return waited >= patience && (claims.claimed[pair] == claims.wanted[pair] || waited > 2 * draft.pairs.hosts());
    };
    if (std::ranges::none_of(stranded, overdue)) return;
    if (draft.slots.size() == slots_in_period(draft.fabric, least_slot(draft.fabric))) {
        draft.slots.pop_back();
        stranded = stranded_pairs(draft);
    }

    std::ranges::stable_sort(stranded, std::greater{},
                             [&](PairIndex pair) { return std::pair{overdue(pair), claims.waited[pair]}; });
    Matching slot{.duration = least_slot(draft.fabric)};
    std::vector<bool> busy(draft.pairs.ports());
    for (const PairIndex pair : stranded) {
        if (busy[draft.pairs.sender(pair)] || busy[draft.pairs.receiver(pair)]) continue;
        // Others would lose their place in the queue for less than they are owed.
        if (!overdue(pair) && claims.claimed[pair] > slot.duration) continue;
        busy[draft.pairs.sender(pair)] = busy[draft.pairs.receiver(pair)] = true;
        slot.pairs.push_back(pair);
        slot.duration = std::max(slot.duration, claims.claimed[pair]);
    }
    draft.slots.push_back(std::move(slot));
}

}  // namespace

Matching SlicingScheduler::next_slot(const Draft& draft, const Times& left) {
    Matching slot = slice(draft, left);
    draft.join_idle_ports(slot, left);
    slot.duration = std::max(std::min(slot.duration, most_left(slot, left)), least_slot(draft.fabric));
    return slot;
}

/// Gives a circuit to every stranded pair that competes with an overload, unless that takes so many slots that a third
/// of the period would go on reconfiguration. Returns whether it added any.
bool SlicingScheduler::cover(Draft& draft, const std::vector<PairIndex>& stranded) {
    const Pairs& pairs = draft.pairs;
    Times left(pairs.size());
    std::size_t uncovered = 0;
    for (const PairIndex pair : stranded) {
        if (!draft.claims.overloaded[pairs.sender(pair)] && !draft.claims.overloaded[pairs.receiver(pair)]) continue;
        left[pair] = draft.claims.claimed[pair];
        ++uncovered;
    }
    if (uncovered == 0) return false;

    const std::size_t had = draft.slots.size();
    const std::size_t most =
        slots_in_period(draft.fabric, std::max(least_slot(draft.fabric), 2 * draft.fabric.reconfig));
    const auto degrees = pairs.port_sums([&](PairIndex pair) { return std::size_t{left[pair] > Duration::zero()}; });
    if (had + std::ranges::max(degrees) > most) return false;
    while (uncovered > 0 && draft.slots.size() < most) {
        Matching& slot = draft.slots.emplace_back(next_slot(draft, left));
        slot.duration = std::max(slot.duration, most_left(slot, left));
        serve(slot, left);
        uncovered -= slot.pairs.size();
    }
    if (uncovered > 0) draft.slots.resize(had);
    return uncovered == 0;
}

Plan SlicingScheduler::plan(const Fabric& fabric, const Demand& demand) {
    Draft draft{fabric, demand, waiting_};
    const std::size_t most = slots_in_period(fabric, least_slot(fabric));
    Times left = draft.claims.claimed;
    for (Duration used{}; used < fabric.period && draft.slots.size() < most && !packets_can_carry(draft, left);) {
        const Matching& slot = draft.slots.emplace_back(next_slot(draft, left));
        serve(slot, left);
        used += fabric.reconfig + slot.duration;
    }
    if (draft.spare() < Duration::zero()) fit(draft);

    std::vector<PairIndex> stranded = stranded_pairs(draft);
    if (cover(draft, stranded)) stranded = stranded_pairs(draft);
    serve_overdue(draft, std::move(stranded));
    if (draft.spare() < Duration::zero()) scale_to_period(fabric, draft.slots);
    return draft.finish();
}

}  // namespace sdd::circuit
