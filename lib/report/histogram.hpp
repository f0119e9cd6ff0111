// Quantiles of any number of values in bounded memory. One thread owns it.
#pragma once

#include <cstdint>
#include <vector>

namespace sdd {

/// Exact up to 255, and within 0.4% above. Only buckets in use take memory, since every paced queue has a histogram.
class Histogram {
public:
    void add(std::uint64_t value);

    /// The least value that `share` of all values do not exceed; zero if there are none.
    [[nodiscard]] std::uint64_t quantile(double share) const;
    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] std::uint64_t max() const { return max_; }

private:
    struct Bucket {
        std::uint64_t middle = 0;
        std::uint64_t count = 0;
    };

    std::vector<Bucket> buckets_;  // ascending
    std::uint64_t count_ = 0;
    std::uint64_t min_ = UINT64_MAX;
    std::uint64_t max_ = 0;
};

}  // namespace sdd
