#include "report/slot_meter.hpp"

#include <algorithm>

namespace sdd {

void SlotMeter::begin_slot(Window slot) {
    cut_slot(slot.from);
    earlier_slots_ += slot_.until - slot_.from;
    slot_ = slot;
    ++use_.used;
}

void SlotMeter::cut_slot(Time time) {
    slot_.until = std::clamp(time, slot_.from, slot_.until);
}

std::optional<SlotUse> SlotMeter::use() const {
    if (use_.inside + use_.outside + use_.at_outside_rate == 0) return std::nullopt;
    SlotUse use = use_;
    if (const Duration open = earlier_slots_ + (slot_.until - slot_.from); open > Duration{}) {
        use.fill = std::min(1.0, occupied_ns_ / static_cast<double>(open.count()));
    }
    return use;
}

}  // namespace sdd
