// Eclipse: each slot is the duration and the matching that carry the most for their time, reconfiguration included.
//
// The best duration is what some pair has left. A bisection among those finds a local best in a few matchings.
#include <fmt/core.h>

#include "circuit/heaviest_matching.hpp"
#include "circuit/schedulers.hpp"
#include "circuit/slicing.hpp"

namespace sdd::circuit {
namespace {

/// 256 hosts that all talk to each other. Beyond this a plan could take minutes.
constexpr PairIndex most_pairs = 65'536;

/// Shortest first. Each is at least 3% longer than the last, so that the bisection sees the slope and not the noise.
Times durations_to_try(const Fabric& fabric, const Times& left) {
    const Duration least = least_slot(fabric);
    Times all;
    for (const Duration time : left) {
        if (time > Duration::zero()) all.push_back(std::max(time, least));
    }
    std::ranges::sort(all, std::greater{});
    Times spaced;
    for (const Duration time : all) {
        if (spaced.empty() || time + time / 32 < spaced.back()) spaced.push_back(time);
    }
    std::ranges::reverse(spaced);
    return spaced;
}

class Eclipse final : public SlicingScheduler {
    Matching slice(const Draft& draft, const Times& left) override {
        if (draft.pairs.size() > most_pairs) {
            throw InputError{{.message = fmt::format("{} pairs have demand, and eclipse takes at most {}; use solstice",
                                                     draft.pairs.size(), most_pairs)}};
        }
        // If slots cost nothing, the shortest would always be best.
        const Duration cost = std::max(draft.fabric.reconfig, draft.fabric.period / 1024);
        const Times durations = durations_to_try(draft.fabric, left);
        std::vector<double> yields(durations.size());
        Matching best;
        double best_yield = 0;
        const auto yield = [&](std::size_t index) {
            if (yields[index] > 0) return yields[index];
            Matching slot = heaviest_matching(draft.pairs, left, durations[index]);
            Duration carried{};
            for (const PairIndex pair : slot.pairs) carried += std::min(left[pair], slot.duration);
            yields[index] = static_cast<double>(carried.count()) / static_cast<double>((slot.duration + cost).count());
            if (yields[index] > best_yield) {
                best_yield = yields[index];
                best = std::move(slot);
            }
            return yields[index];
        };

        std::size_t low = 0;
        for (std::size_t high = durations.size() - 1; low < high;) {
            const std::size_t middle = (low + high) / 2;
            if (const double shorter = yield(middle); shorter <= yield(middle + 1)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        yield(low);
        return best;
    }
};

}  // namespace

std::unique_ptr<Scheduler> make_eclipse() {
    return std::make_unique<Eclipse>();
}

}  // namespace sdd::circuit
