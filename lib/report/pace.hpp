// The spacing that a queue's settings ask for between its packets. A plain value.
#pragma once

#include <cstdint>

#include "policy/queue_table.hpp"

namespace sdd {

struct Pace {
    Rate rate;  ///< Zero for none, like the others.
    Size burst;
    Duration gap{};  ///< The least that a condition of the form `now - last_tx > GAP` lets pass.

    [[nodiscard]] bool any() const { return rate != Rate{} || gap != Duration{}; }
};

/// A gap counts if it is the queue's only condition or is joined to the rest of that by `and`, however it is spelled.
Pace pace_of(const QueueSettings& queue);

/// Nanoseconds that `bytes` take at `rate`, or zero if that is zero.
inline double ns_at(Rate rate, std::uint64_t bytes) {
    return rate == Rate{} ? 0 : 8e9 * static_cast<double>(bytes) / static_cast<double>(rate.bits_per_second);
}

}  // namespace sdd
