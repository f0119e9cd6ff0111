// Compares the gaps between one queue's packets with its pace. One thread owns it.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include "report/histogram.hpp"
#include "report/pace.hpp"
#include "report/report.hpp"

namespace sdd {

class GapMeter {
public:
    struct Gap {
        Duration measured{};                ///< From first bit to first bit.
        std::uint32_t previous_length = 0;  ///< Of the frame that began it.
        double link_ns = 0;                 ///< How long that frame had the link, which no pace can shorten.
        bool interrupted = false;           ///< A gate closed or the settings changed during it.
    };

    /// A gap that is over twice the expected one and also more than `idle` too long is taken for an empty queue.
    void add(const Gap& gap, const Pace& pace, Duration idle);

    /// What the packets would have measured had each gap been as expected, whatever paces were in force.
    [[nodiscard]] std::optional<Rate> rate_asked() const;
    [[nodiscard]] std::optional<GapError> error() const;
    [[nodiscard]] const Histogram& magnitudes() const { return magnitudes_; }

private:
    Histogram magnitudes_;
    std::uint64_t skipped_ = 0;
    double sum_ = 0;
    double sum_of_squares_ = 0;
    std::uint64_t paced_bytes_ = 0;
    long double asked_ns_ = 0;
    double credit_ns_ = std::numeric_limits<double>::infinity();  // what `burst` still allows; full at first
};

/// `bytes` in `ns`, to the nearest bit per second; absent if no time passed.
std::optional<Rate> rate_of(std::uint64_t bytes, long double ns);

}  // namespace sdd
