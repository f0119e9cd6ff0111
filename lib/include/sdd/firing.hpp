// What a trigger reports. Plain values.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

namespace sdd {

/// One trigger with one condition. An engine never uses a number twice.
enum class TriggerId : std::uint64_t {};

/// A trigger's condition has changed from false to true.
struct Firing {
    TriggerId trigger{};
    Time time;  ///< When it did so, however much later that was noticed.
};

}  // namespace sdd
