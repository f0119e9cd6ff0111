// Each row's totals over equal stretches of time, which double in length as needed to bound memory. One thread owns it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "html/content.hpp"

namespace sdd::html {

class Overview {
public:
    /// `max_bins` is for all rows together; each has at least two.
    explicit Overview(std::size_t max_bins) : max_bins_(max_bins) {}

    /// Takes packets in the order of their times.
    void add(const Packet& packet);

    [[nodiscard]] Time origin() const { return origin_; }
    /// A bin lasts 2 to this power, in nanoseconds.
    [[nodiscard]] int shift() const { return shift_; }
    /// For each of `rows`: how many bins it has, then the packets of each and, unless none, its bytes and outsiders.
    [[nodiscard]] std::string encode(std::size_t rows) const;

private:
    struct Bin {
        std::uint64_t packets = 0;
        std::uint64_t bytes = 0;
        std::uint64_t outside = 0;
    };

    void halve();

    std::size_t max_bins_;
    std::size_t bins_per_row_ = 16384;
    std::size_t rows_in_use_ = 0;
    std::vector<std::vector<Bin>> rows_;
    Time origin_;
    int shift_ = 0;
};

}  // namespace sdd::html
