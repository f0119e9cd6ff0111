// The common period of several cycles, which bounds how long solving a gate can take. A plain value.
#pragma once

#include <algorithm>
#include <numeric>

#include "policy/limits.hpp"

namespace sdd {

struct CommonPeriod {
    static constexpr Duration too_long{std::int64_t{1} << 61};

    Duration length{};  ///< Zero without cycles. It saturates at `too_long`.
    Duration shortest = Duration::max();

    /// A period of zero is no cycle.
    void add(Duration period) {
        if (period == Duration{0}) return;
        shortest = std::min(shortest, period);
        const std::int64_t factor =
            std::max<std::int64_t>(length.count() / std::gcd(length.count(), period.count()), 1);
        length = factor > too_long / period ? too_long : factor * period;
    }

    [[nodiscard]] bool within_limit() const { return length < too_long && length / shortest <= limits::period_ratio; }
};

}  // namespace sdd
