#include "circuit/draft.hpp"

#include "circuit/rates.hpp"

namespace sdd::circuit {
namespace {

Fabric checked(const Fabric& fabric) {
    check(fabric);
    return fabric;
}

/// No source is there twice, so each pair can go straight to its place.
void order_by_source(const Pairs& pairs, std::vector<Matching>& slots) {
    constexpr PairIndex none = UINT32_MAX;
    std::vector<PairIndex> places;
    for (Matching& slot : slots) {
        places.assign(pairs.hosts(), none);
        for (const PairIndex pair : slot.pairs) places[pairs[pair].source] = pair;
        std::ranges::remove_copy(places, slot.pairs.begin(), none);
    }
}

}  // namespace

void serve(const Matching& slot, Times& left) {
    for (const PairIndex pair : slot.pairs) left[pair] -= std::min(left[pair], slot.duration);
}

Duration most_left(const Matching& slot, const Times& left) {
    Duration most{};
    for (const PairIndex pair : slot.pairs) most = std::max(most, left[pair]);
    return most;
}

Draft::Draft(const Fabric& fabric, const Demand& demand, WaitingList& waiting)
    : fabric{checked(fabric)}, pairs{demand}, claims{waiting.claims(fabric, pairs)}, waiting_{waiting} {}

Times Draft::held() const {
    Times held(pairs.size());
    for (const Matching& slot : slots) {
        for (const PairIndex pair : slot.pairs) held[pair] += slot.duration;
    }
    return held;
}

Duration Draft::spare() const {
    Duration spare = fabric.period;
    for (const Matching& slot : slots) spare -= fabric.reconfig + slot.duration;
    return spare;
}

void Draft::join_idle_ports(Matching& slot, const Times& left) const {
    if (slot.pairs.size() == pairs.hosts()) return;
    std::vector<std::uint8_t> busy(pairs.ports());
    for (const PairIndex pair : slot.pairs) busy[pairs.sender(pair)] = busy[pairs.receiver(pair)] = 1;
    for (std::uint32_t source = 0; source < pairs.hosts(); ++source) {
        if (busy[source] != 0) continue;
        PairIndex best = 0;
        Duration most{};
        for (const PairIndex pair : pairs.at_port(source)) {
            if (busy[pairs.receiver(pair)] != 0 || left[pair] <= most) continue;
            best = pair;
            most = left[pair];
        }
        if (most == Duration::zero()) continue;
        slot.pairs.push_back(best);
        busy[pairs.receiver(best)] = 1;
    }
}

/// Also drops the circuits that would carry nothing.
void Draft::use_idle_ports() {
    Times left = claims.wanted;
    for (Matching& slot : slots) {
        std::erase_if(slot.pairs, [&](PairIndex pair) { return left[pair] == Duration::zero(); });
        serve(slot, left);
    }
    std::erase_if(slots, [](const Matching& slot) { return slot.pairs.empty(); });
    auto wanting = std::ranges::count_if(left, [](Duration time) { return time > Duration::zero(); });
    for (Matching& slot : slots) {
        const std::size_t had = slot.pairs.size();
        if (wanting > 0) join_idle_ports(slot, left);
        for (const PairIndex pair : std::span{slot.pairs}.subspan(had)) {
            left[pair] -= std::min(left[pair], slot.duration);
            wanting -= int{left[pair] == Duration::zero()};
        }
    }
}

void Draft::merge_equal_neighbours() {
    std::vector<Matching> merged;
    for (Matching& slot : slots) {
        if (!merged.empty() && merged.back().pairs == slot.pairs) {
            merged.back().duration += slot.duration;
        } else {
            merged.push_back(std::move(slot));
        }
    }
    slots = std::move(merged);
}

/// Slots whose pairs want more grow in proportion, which keeps to the weights. What one cannot use goes round again.
void Draft::use_spare_time() {
    constexpr int rounds = 4;
    Times left = claims.wanted;
    for (const Matching& slot : slots) serve(slot, left);
    for (int round = 0; round < rounds && spare().count() >= std::ssize(slots); ++round) {
        Duration growing{};
        for (const Matching& slot : slots) {
            if (most_left(slot, left) > Duration::zero()) growing += slot.duration;
        }
        if (growing == Duration::zero()) return;
        const Duration time = spare();
        for (Matching& slot : slots) {
            const auto part = static_cast<std::int64_t>(Wide(time.count()) * slot.duration.count() / growing.count());
            const Duration more = std::min(Duration{part}, most_left(slot, left));
            serve({more, slot.pairs}, left);
            slot.duration += more;
        }
    }
}

Plan Draft::finish() {
    use_idle_ports();
    order_by_source(pairs, slots);
    merge_equal_neighbours();
    use_spare_time();

    // Pairs with no circuit have only the packet network, so their claims on it come first.
    const Times time = held();
    PacketNetwork network{fabric, pairs};
    std::vector<Rate> claimed(pairs.size());
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        if (time[pair] > Duration::zero()) continue;
        const Wide rate = Wide{fabric.link.bits_per_second} * claims.claimed[pair].count() / fabric.period.count();
        claimed[pair] = std::min(Rate{static_cast<std::uint64_t>(rate) + 1}, network.rate_for_rest(pair, {}));
    }
    network.offer([&](PairIndex pair) { return claimed[pair]; });
    network.offer([&](PairIndex pair) { return network.rate_for_rest(pair, time[pair]); });

    std::vector<PairIndex> left_out;
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        if (network.rate_of(pair) < claimed[pair]) left_out.push_back(pair);
    }
    waiting_.remember(pairs, claims, left_out);

    Plan plan{.rates = network.rates()};
    plan.slots.reserve(slots.size());
    for (const Matching& slot : slots) {
        std::vector<Plan::Circuit>& circuits = plan.slots.emplace_back(Plan::Slot{slot.duration}).circuits;
        circuits.reserve(slot.pairs.size());
        for (const PairIndex pair : slot.pairs) circuits.push_back({pairs[pair].source, pairs[pair].destination});
    }
    choose_paths(fabric, plan);
    return plan;
}

}  // namespace sdd::circuit
