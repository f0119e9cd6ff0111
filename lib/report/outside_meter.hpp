// Judges whether the packets that one queue sends outside its slots keep to its outside rate. One thread owns it.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

#include "core/wire.hpp"

namespace sdd {

class OutsideMeter {
public:
    /// From `time` on. Zero for none.
    void set_rate(Rate rate, Time time);
    [[nodiscard]] bool has_rate() const { return per_byte_ != 0; }

    /// Whether the rate lets a packet start by `time`.
    [[nodiscard]] bool allows(Time time) const { return round_down(due_) <= time; }
    /// A capture does not show what delayed a packet, so it is granted as much catching up as the engine ever is.
    void charge(Time time, std::uint32_t length);
    /// The time before this earns no credit, as that in a slot does not.
    void forfeit(Time time) { due_ = std::max(due_, fine(time)); }

private:
    FineTime per_byte_ = 0;
    FineTime due_ = 0;
};

}  // namespace sdd
