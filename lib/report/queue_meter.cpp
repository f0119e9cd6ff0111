#include "report/queue_meter.hpp"

#include "core/wire.hpp"

namespace sdd {

void QueueMeter::configure(QueueId id, const QueueSettings& settings, QueueMeter* parent, bool ever_stopped,
                           Time time) {
    id_ = id;
    parent_ = parent;
    priority_ = settings.priority;
    gated_ = ever_stopped || has_time_gate(settings);
    pace_ = pace_of(settings);
    outside_.set_rate(settings.is_hybrid() ? settings.outside_rate : Rate{}, time);
    changes_.push_back(time);
    report_.name = settings.name;
    report_.weight = settings.weight;
}

bool QueueMeter::observe(const Sighting& packet, Windows& windows, const Allowances& allowances) {
    const bool changed = report_.packets > 0 && last_change() > last_.time;
    if (changed) slots_.cut_slot(first_change_after(last_.time));
    const Placement placement = gated() ? place(packet, windows, allowances.tolerance) : Placement{};

    if (report_.packets == 0) {
        first_ = packet.time;
    } else if (pace_.any()) {
        const bool interrupted = changed || placement != last_placement_ || (!placement.inside && hybrid());
        gaps_.add({packet.time - last_.time, last_.length, last_.link_ns, interrupted}, pace_, allowances.idle);
    }
    ++report_.packets;
    report_.bytes += packet.length;
    last_ = packet;
    last_placement_ = placement;
    return placement.inside;
}

QueueMeter::Placement QueueMeter::place(const Sighting& packet, Windows& windows, Duration tolerance) {
    const Time latest = saturating_add(packet.time, tolerance);
    std::optional<Window> window = windows.first(id_, packet.time, packet.time, packet.span());
    if (tolerance > Duration{} && (!window || window->from > packet.time)) {
        window = windows.first(id_, std::max(packet.time - tolerance, Time{}), latest, packet.span());
    }
    if (!window || window->from > latest) return {false, window ? window->until : never};

    if (window->from >= slots_.slot().until) {
        const Time floor = std::max(slots_.slot().until, last_change());
        slots_.begin_slot({windows.start_of(id_, *window, floor), window->until});
    }
    slots_.occupy(packet.link_ns);
    return {true, window->until};
}

Time QueueMeter::last_change() const {
    return parent_ == nullptr ? changes_.back() : std::max(changes_.back(), parent_->last_change());
}

Time QueueMeter::first_change_after(Time time) const {
    const auto own = std::ranges::upper_bound(changes_, time);
    return std::min(own == changes_.end() ? never : *own,
                    parent_ == nullptr ? never : parent_->first_change_after(time));
}

QueueReport QueueMeter::finish(Time end) {
    slots_.cut_slot(std::min(end, first_change_after(last_.time)));

    QueueReport report = report_;
    if (parent_ != nullptr) report.parent = parent_->report_.name;
    // The last packet's bytes belong to the gap after it, which is not seen.
    report.rate = rate_of(report.bytes - last_.length, static_cast<long double>((last_.time - first_).count()));
    report.rate_asked = gaps_.rate_asked();
    if (!report.rate_asked && pace_.rate != Rate{}) report.rate_asked = pace_.rate;
    report.gap_error = gaps_.error();
    report.slots = slots_.use();
    return report;
}

}  // namespace sdd
