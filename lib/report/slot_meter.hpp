// Counts one queue's packets inside and outside their slots, and how much of the slots they took. One thread owns it.
#pragma once

#include <optional>

#include "condition/gate.hpp"
#include "report/report.hpp"

namespace sdd {

class SlotMeter {
public:
    /// What a packet is counted as.
    using Verdict = std::uint64_t SlotUse::*;

    void count(Verdict verdict) { ++(use_.*verdict); }

    /// The last slot that was used, or an empty one at the epoch.
    [[nodiscard]] const Window& slot() const { return slot_; }
    void begin_slot(Window slot);
    /// Ends the last slot at `time`, if it would have lasted longer.
    void cut_slot(Time time);
    /// A packet has had the link for `ns`, within the last slot.
    void occupy(double ns) { occupied_ns_ += ns; }

    /// Absent if no packet was counted. The last slot must have an end.
    [[nodiscard]] std::optional<SlotUse> use() const;

private:
    SlotUse use_;
    Window slot_{Time{}, Time{}};
    Duration earlier_slots_{};
    double occupied_ns_ = 0;
};

}  // namespace sdd
