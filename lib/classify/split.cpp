#include "classify/split.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace sdd::tree {
namespace {

constexpr std::size_t cells_per_rule = 8;
constexpr std::size_t max_cells = 16384;

// Costs, in units of one rule tried.
constexpr double node_cost = 1.5;
constexpr double copy_cost = 0.25;  ///< Copies cost no instructions, but they crowd the cache.

struct Interval {
    Word low;
    Word high;
    bool operator==(const Interval&) const = default;
};

template <Family F>
Interval interval(const Box<F>& box, std::size_t lane) {
    return {box.low.lanes[lane], box.high.lanes[lane]};
}

Interval clip(Interval rule, Interval region) {
    return {std::max(rule.low, region.low), std::min(rule.high, region.high)};
}

/// Scores the ways to cut one lane.
class LaneScorer {
public:
    struct Score {
        double cost = 0;
        std::size_t too_wide = 0;
    };

    /// Of the rules that do not fill the region in this lane.
    std::vector<Interval> intervals;

    [[nodiscard]] Interval extent() const {
        return {std::ranges::min(intervals, {}, &Interval::low).low,
                std::ranges::max(intervals, {}, &Interval::high).high};
    }

    /// The rules left to a key that lies at an end of one of them, which is where they are hardest to tell apart.
    Score score(const Cut& cut, Word max_copies) {
        loads_.assign(cut.cells + 1, 0);
        ends_.assign(cut.cells, 0);
        std::size_t placed = 0;
        std::size_t copies = 0;
        for (const auto [low, high] : intervals) {
            const Children cells{cut.cell_of(low), cut.cell_of(high)};
            if (cells.count() > max_copies) continue;
            ++loads_[cells.first];
            --loads_[cells.last + 1];
            ++ends_[cells.first];
            ++ends_[cells.last];
            ++placed;
            copies += cells.count();
        }
        std::partial_sum(loads_.begin(), loads_.end(), loads_.begin());
        const auto met = std::inner_product(ends_.begin(), ends_.end(), loads_.begin(), std::int64_t{0});
        const double total = static_cast<double>(met) / 2 + copy_cost * static_cast<double>(copies - placed);
        const std::size_t too_wide = intervals.size() - placed;
        return {total / static_cast<double>(std::max<std::size_t>(placed, 1)) + static_cast<double>(too_wide),
                too_wide};
    }

private:
    std::vector<std::int64_t> loads_;
    std::vector<std::int64_t> ends_;
};

Cut cut_across(Interval extent, std::size_t lane, unsigned shift) {
    return {.base = static_cast<std::uint16_t>(extent.low >> shift << shift),
            .lane = static_cast<std::uint8_t>(lane),
            .shift = static_cast<std::uint8_t>(shift),
            .cells = (extent.high >> shift) - (extent.low >> shift) + 1};
}

}  // namespace

template <Family F>
Children Split<F>::children_of(const Box<F>& box, const Box<F>& region) const {
    const Interval reachable = interval(region, cut.lane);
    const Interval part = clip(interval(box, cut.lane), reachable);
    const Children cells{1 + cut.cell_of(part.low), 1 + cut.cell_of(part.high)};
    const Word outside = 1 + cut.cells;
    if (part == reachable) return {};
    if (cells.first == outside && (part.low >= cut.base || part.high < cut.base)) return {outside, outside};
    if (cells.first == outside || cells.last == outside || cells.count() > max_copies) return {};
    return cells;
}

template <Family F>
Box<F> Split<F>::region_of(Word child, Box<F> region) const {
    if (child == 0 || child > cut.cells) return region;
    const Word low = cut.base + ((child - 1) << cut.shift);
    const Interval cell = clip({low, low + (Word{1} << cut.shift) - 1}, interval(region, cut.lane));
    region.low.lanes[cut.lane] = static_cast<std::uint16_t>(cell.low);
    region.high.lanes[cut.lane] = static_cast<std::uint16_t>(cell.high);
    return region;
}

template <Family F>
std::optional<Split<F>> Split<F>::choose(std::span<const Rule<F>* const> rules, const Box<F>& region, Word max_copies) {
    std::optional<Split> best;
    double best_cost = static_cast<double>(rules.size()) - node_cost;
    LaneScorer scorer;
    scorer.intervals.reserve(rules.size());
    for (std::size_t lane = 0; lane < Point<F>::layer; ++lane) {
        const Interval reachable = interval(region, lane);
        scorer.intervals.clear();
        for (const Rule<F>* rule : rules) {
            const Interval part = clip(interval(rule->box, lane), reachable);
            if (part != reachable) scorer.intervals.push_back(part);
        }
        const auto filling = static_cast<double>(rules.size() - scorer.intervals.size());
        if (filling + 1 >= best_cost) continue;

        // From the finest cells that are affordable, to those so coarse that every rule fits.
        const Interval extent = scorer.extent();
        const std::size_t affordable = std::min(cells_per_rule * scorer.intervals.size(), max_cells);
        unsigned shift = 0;
        while (cut_across(extent, lane, shift).cells > affordable) ++shift;
        for (; shift < 16; ++shift) {
            const Cut cut = cut_across(extent, lane, shift);
            const auto [cost, too_wide] = scorer.score(cut, max_copies);
            if (filling + cost < best_cost) {
                best_cost = filling + cost;
                best = {cut, max_copies};
            }
            if (too_wide == 0) break;
        }
    }
    return best;
}

template struct Split<Family::ipv4>;
template struct Split<Family::ipv6>;

}  // namespace sdd::tree
