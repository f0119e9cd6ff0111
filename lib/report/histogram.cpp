#include "report/histogram.hpp"

#include <algorithm>
#include <bit>

namespace sdd {

std::uint64_t Histogram::half_width(std::uint64_t value) const {
    const int dropped = static_cast<int>(std::bit_width(value)) - significant_bits_;
    return dropped <= 0 ? 0 : std::uint64_t{1} << (dropped - 1);
}

void Histogram::add(std::uint64_t value, std::uint64_t times) {
    const std::uint64_t half = half_width(value);
    const std::uint64_t middle = half == 0 ? value : (value & ~(2 * half - 1)) + half;
    auto bucket = std::ranges::lower_bound(buckets_, middle, {}, &Bucket::middle);
    if (bucket == buckets_.end() || bucket->middle != middle) bucket = buckets_.insert(bucket, {middle});
    bucket->count += times;
    count_ += times;
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
}

std::vector<Histogram::Range> Histogram::ranges() const {
    std::vector<Range> ranges;
    for (const auto& [middle, count] : buckets_) {
        const std::uint64_t half = half_width(middle);
        ranges.push_back(
            {std::max(middle - half, min_), std::min(half == 0 ? middle : middle + half - 1, max_), count});
    }
    return ranges;
}

std::uint64_t Histogram::quantile(double share) const {
    std::uint64_t seen = 0;
    for (const Bucket& bucket : buckets_) {
        seen += bucket.count;
        if (static_cast<double>(seen) >= share * static_cast<double>(count_)) {
            return std::clamp(bucket.middle, min_, max_);
        }
    }
    return max_;
}

}  // namespace sdd
