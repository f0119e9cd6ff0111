#include "report/gap_meter.hpp"

#include <algorithm>
#include <cmath>

namespace sdd {

void GapMeter::add(const Gap& gap, const Pace& pace, Duration idle) {
    const auto measured = static_cast<double>(gap.measured.count());
    const auto by_condition = static_cast<double>(pace.gap.count());
    const double by_rate = ns_at(pace.rate, gap.previous_length);
    paced_bytes_ += gap.previous_length;
    asked_ns_ += std::max(by_rate, by_condition);

    // With credit in hand, any gap from `shortest` to `longest` is as the policy asks.
    const double burst_ns = ns_at(pace.rate, pace.burst.bytes);
    const double credit = std::min(credit_ns_, burst_ns);
    const double longest = std::max({by_rate, by_condition, gap.link_ns});
    const double shortest = std::max({by_rate - credit, by_condition, gap.link_ns});
    credit_ns_ = std::max(0.0, credit + measured - by_rate);

    const double error = measured - std::clamp(measured, shortest, longest);
    if (gap.interrupted || error > std::max(longest, static_cast<double>(idle.count()))) {
        ++skipped_;
        return;
    }
    magnitudes_.add(static_cast<std::uint64_t>(std::round(std::abs(error))));
    sum_ += error;
    sum_of_squares_ += error * error;
}

std::optional<Rate> GapMeter::rate_asked() const {
    return rate_of(paced_bytes_, asked_ns_);
}

std::optional<GapError> GapMeter::error() const {
    if (magnitudes_.count() == 0) return std::nullopt;
    const auto count = static_cast<double>(magnitudes_.count());
    return GapError{.count = magnitudes_.count(),
                    .skipped = skipped_,
                    .median = static_cast<double>(magnitudes_.quantile(0.5)),
                    .p99 = static_cast<double>(magnitudes_.quantile(0.99)),
                    .rms = std::sqrt(sum_of_squares_ / count),
                    .max = static_cast<double>(magnitudes_.max()),
                    .mean = sum_ / count};
}

std::optional<Rate> rate_of(std::uint64_t bytes, long double ns) {
    if (ns <= 0) return std::nullopt;
    const long double bits_per_second = std::round(8e9L * static_cast<long double>(bytes) / ns);
    return Rate{static_cast<std::uint64_t>(std::min<long double>(bits_per_second, INT64_MAX))};
}

}  // namespace sdd
