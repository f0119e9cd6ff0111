#include "controller/horizon.hpp"

#include <algorithm>
#include <cmath>

#include "controller/capacity.hpp"

namespace sdd::controller {
namespace {

constexpr int widest = 64;
/// A sender that slots clock, as they do TCP, shows only by its backlog that it wants more. So after this many periods
/// the horizon halves.
constexpr int long_calm = 256;
/// Arrivals have changed if a pair's differ by this share of the link.
constexpr double news = 0.125;

}  // namespace

void Horizon::apply(const circuit::Fabric& fabric, Estimate& estimate) {
    std::vector<circuit::Demand::Pair>& pairs = estimate.demand.pairs;
    Arrivals arrivals;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        arrivals.emplace_hint(arrivals.end(), std::pair{pairs[i].source, pairs[i].destination}, estimate.arriving[i]);
    }
    const auto exceeds = [step = news * carried_in(fabric.period, fabric.link)](const Arrivals& a, const Arrivals& b) {
        return std::ranges::any_of(a, [&](const auto& pair) {
            const auto other = b.find(pair.first);
            return pair.second > step + (other == b.end() ? 0 : other->second);
        });
    };
    if (exceeds(arrivals, reference_) || exceeds(reference_, arrivals)) {
        reference_ = std::move(arrivals);
        periods_ = 1;
    }
    if (++calm_ == long_calm) {
        calm_ = 0;
        periods_ = std::max(periods_ / 2, 1);
    }

    for (std::size_t i = 0; i < pairs.size(); ++i) {
        const double arriving = estimate.arriving[i];
        if (arriving == 0 || periods_ == 1) continue;
        const double backlog = static_cast<double>(pairs[i].bytes.bytes) - arriving;
        pairs[i].bytes = Size{static_cast<std::uint64_t>(std::ceil(arriving + backlog / periods_))};
    }
}

void Horizon::widen() {
    periods_ = std::min(2 * periods_, widest);
    calm_ = 0;
}

}  // namespace sdd::controller
