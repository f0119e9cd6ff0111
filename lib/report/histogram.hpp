// Quantiles of any number of values in bounded memory. One thread owns it.
#pragma once

#include <cstdint>
#include <vector>

namespace sdd {

/// Only buckets in use take memory, since every paced queue has a histogram.
class Histogram {
public:
    struct Range {
        std::uint64_t least = 0;
        std::uint64_t most = 0;
        std::uint64_t count = 0;
    };

    /// Values that agree in their first `significant_bits` share a bucket. Eight are exact to 255, and then to 0.4%.
    explicit Histogram(int significant_bits = 8) : significant_bits_(significant_bits) {}

    void add(std::uint64_t value, std::uint64_t times = 1);

    /// The buckets in use, ascending. The ends are the least and the greatest value.
    [[nodiscard]] std::vector<Range> ranges() const;

    /// The least value that `share` of all values do not exceed; zero if there are none.
    [[nodiscard]] std::uint64_t quantile(double share) const;
    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] std::uint64_t max() const { return max_; }

private:
    struct Bucket {
        std::uint64_t middle = 0;
        std::uint64_t count = 0;
    };

    /// Half the width of the bucket that has `value`; zero if that is exact.
    [[nodiscard]] std::uint64_t half_width(std::uint64_t value) const;

    int significant_bits_;
    std::vector<Bucket> buckets_;  // ascending
    std::uint64_t count_ = 0;
    std::uint64_t min_ = UINT64_MAX;
    std::uint64_t max_ = 0;
};

}  // namespace sdd
