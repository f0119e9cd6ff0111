// Fastpass: the period is cut into equal timeslots, which the arbiter allots to each pair up to its claim.
#include "circuit/arbiter.hpp"
#include "circuit/durations.hpp"
#include "circuit/schedulers.hpp"

namespace sdd::circuit {
namespace {

/// Pairs that were left out of earlier periods come first, the heavier the sooner.
std::vector<Arbiter::Request> requests_of(const Draft& draft, Duration timeslot) {
    const Pairs& pairs = draft.pairs;
    std::vector<Arbiter::Request> requests;
    requests.reserve(pairs.size());
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        // A fair share is a part of the whole period, so it pays for its reconfigurations.
        const Duration claim = draft.claims.claimed[pair];
        const Duration each = timeslot + (claim < draft.claims.wanted[pair] ? draft.fabric.reconfig : Duration{});
        const auto timeslots = (claim + each - Duration{1}) / each;
        requests.push_back({static_cast<std::uint16_t>(pairs.sender(pair)),
                            static_cast<std::uint16_t>(pairs.receiver(pair)), pair,
                            static_cast<std::uint32_t>(timeslots)});
    }
    std::ranges::stable_sort(requests, std::greater{}, [&](const Arbiter::Request& request) {
        return (std::uint64_t{draft.claims.waited[request.pair]} + 1) * pairs[request.pair].weight;
    });
    return requests;
}

class Fastpass final : public Scheduler {
public:
    Plan plan(const Fabric& fabric, const Demand& demand) override {
        Draft draft{fabric, demand, waiting_};
        const auto count = static_cast<std::int64_t>(equal_slots(fabric));
        const Duration timeslot = fabric.period / count - fabric.reconfig;

        Arbiter arbiter{draft.pairs.ports(), requests_of(draft, timeslot)};
        draft.slots.resize(count, {.duration = timeslot});
        for (std::span<Matching> rest = draft.slots; !rest.empty() && !arbiter.idle();) {
            const std::span batch = rest.first(std::min(rest.size(), Arbiter::batch));
            for (Matching& slot : batch) slot.pairs.reserve(std::min(draft.pairs.hosts(), draft.pairs.size()));
            arbiter.allot(batch);
            rest = rest.subspan(batch.size());
        }
        return draft.finish();
    }

private:
    WaitingList waiting_;
};

}  // namespace

std::unique_ptr<Scheduler> make_fastpass() {
    return std::make_unique<Fastpass>();
}

}  // namespace sdd::circuit
