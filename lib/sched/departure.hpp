// A packet that the scheduler has released. A plain value.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

struct Departure {
    void* handle = nullptr;
    Time start;     ///< When its first bit leaves, by the wire clock.
    Time deadline;  ///< When the first of its windows and slots ends, or `never`.
    std::uint32_t length = 0;
    std::uint32_t leaf = 0;  ///< Where it waited; of use to the scheduler alone.
};

}  // namespace sdd
