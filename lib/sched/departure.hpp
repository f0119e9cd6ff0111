// A packet that the scheduler has released. A plain value.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

struct Departure {
    static constexpr std::uint32_t outside_bit = 1U << 31;

    void* handle = nullptr;
    Time start;                ///< When its first bit leaves, by the wire clock.
    Time deadline;             ///< When the first of its windows and slots ends, or `never`.
    std::uint32_t length = 0;  ///< As sent, with what its mark has added.
    std::uint32_t leaf = 0;    ///< Where it waited, and `outside_bit`; of use to the scheduler alone.
    std::uint32_t packet = 0;  ///< For Scheduler::packet(), until the next arrival.

    /// Whether it leaves outside a slot, at an `outside` rate.
    [[nodiscard]] bool is_outside() const { return (leaf & outside_bit) != 0; }
};

}  // namespace sdd
