// Everything that is measured of one queue. One thread owns it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "report/gap_meter.hpp"
#include "report/outside_meter.hpp"
#include "report/slot_meter.hpp"
#include "report/windows.hpp"

namespace sdd {

/// A packet as it left the sender.
struct Sighting {
    Time time;
    std::uint32_t length = 0;
    double link_ns = 0;  ///< How long it had the link.

    /// What must fit in a window. It is rounded down because a departure's stamp is rounded up.
    [[nodiscard]] Duration span() const {
        return Duration{std::max<std::int64_t>(1, static_cast<std::int64_t>(link_ns))};
    }
};

/// What a capture from the real world is forgiven.
struct Allowances {
    Duration tolerance{};  ///< A packet is inside if moving it by up to this would put it there.
    Duration idle = std::chrono::milliseconds{10};  ///< See GapMeter::add().
};

class QueueMeter {
public:
    /// `index` is its place in Report::queues.
    explicit QueueMeter(std::size_t index) : index_(index) {}

    /// Gives the queue its settings, from `time` on. `ever_stopped`: some statement stops it, sooner or later.
    void configure(QueueId id, const QueueSettings& settings, QueueMeter* parent, bool ever_stopped, Time time);
    /// The queue is deleted.
    void retire(Time time) { changes_.push_back(time); }

    /// Takes a packet of the queue or of a descendant. Returns whether it was inside this queue's windows.
    bool observe(const Sighting& packet, Windows& windows, const Allowances& allowances);
    /// Counts the packet as inside or outside. That is for its own queue to say, which has the most gates.
    void judge(SlotMeter::Verdict verdict) { slots_.count(verdict); }
    [[nodiscard]] OutsideMeter& outside() { return outside_; }

    /// All but the shares, which need the siblings. The capture's last bit was at `end`.
    [[nodiscard]] QueueReport finish(Time end);

    [[nodiscard]] std::size_t index() const { return index_; }
    [[nodiscard]] const Histogram& gap_errors() const { return gaps_.magnitudes(); }
    [[nodiscard]] QueueMeter* parent() const { return parent_; }
    [[nodiscard]] std::uint32_t priority() const { return priority_; }
    /// Whether time can close it or an ancestor.
    [[nodiscard]] bool gated() const { return gated_ || (parent_ != nullptr && parent_->gated()); }
    /// Whether it or an ancestor may send outside its slots.
    [[nodiscard]] bool hybrid() const { return outside_.has_rate() || (parent_ != nullptr && parent_->hybrid()); }

private:
    /// Where a packet fell: two packets with no gate closing or opening between them have the same.
    struct Placement {
        bool inside = true;
        Time window_end = never;  ///< Of the window that it is in, or else of the next.
        bool operator==(const Placement&) const = default;
    };

    Placement place(const Sighting& packet, Windows& windows, Duration tolerance);
    /// Of the settings of the queue and its ancestors.
    [[nodiscard]] Time last_change() const;
    [[nodiscard]] Time first_change_after(Time time) const;

    std::size_t index_;
    QueueId id_ = no_queue;
    QueueMeter* parent_ = nullptr;
    std::uint32_t priority_ = 0;
    bool gated_ = false;
    Pace pace_;
    std::vector<Time> changes_;  // ascending; at most one for each statement of the policy

    QueueReport report_;
    Time first_;
    Sighting last_;
    Placement last_placement_;
    GapMeter gaps_;
    SlotMeter slots_;
    OutsideMeter outside_;
};

}  // namespace sdd
