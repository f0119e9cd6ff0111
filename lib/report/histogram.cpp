#include "report/histogram.hpp"

#include <algorithm>
#include <bit>

namespace sdd {
namespace {

constexpr int significant_bits = 8;

std::uint64_t middle_of_bucket(std::uint64_t value) {
    const int dropped = static_cast<int>(std::bit_width(value)) - significant_bits;
    return dropped <= 0 ? value : (value >> dropped << dropped) + (std::uint64_t{1} << (dropped - 1));
}

}  // namespace

void Histogram::add(std::uint64_t value) {
    const std::uint64_t middle = middle_of_bucket(value);
    auto bucket = std::ranges::lower_bound(buckets_, middle, {}, &Bucket::middle);
    if (bucket == buckets_.end() || bucket->middle != middle) bucket = buckets_.insert(bucket, {middle});
    ++bucket->count;
    ++count_;
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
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
