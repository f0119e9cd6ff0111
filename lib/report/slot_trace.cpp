#include "report/slot_trace.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/wire.hpp"

namespace sdd {
namespace {

class Tracer {
public:
    Tracer(const Program& program, Time start, Window during, std::size_t max_slots)
        : during_(during), room_(max_slots) {
        ahead_.replace(program, start);
        Changes changes = windows_.load(program, start);
        changes.queues.push_back(default_queue);
        begin(with_descendants(changes), during.from);
    }

    std::unordered_map<std::string, QueueTrace> run() && {
        for (Time due = ahead_.next_due(); due < during_.until; due = ahead_.next_due()) {
            const std::set<QueueId> changed = with_descendants(ahead_.run_due());
            const Time time = std::max(due, during_.from);
            for (const QueueId queue : changed) end(queue, time);
            windows_.run_due();
            begin(changed, time);
        }
        while (!since_.empty()) end(since_.begin()->first, during_.until);
        return std::move(traces_);
    }

private:
    [[nodiscard]] const QueueTable& queues() const { return windows_.policy().queues(); }

    [[nodiscard]] std::set<QueueId> with_descendants(const Changes& changes) const {
        std::set<QueueId> all{changes.queues.begin(), changes.queues.end()};
        all.insert(changes.deleted.begin(), changes.deleted.end());
        if (std::ranges::none_of(all, [&](QueueId queue) { return parents_.contains(queue); })) return all;
        for (const auto& [queue, since] : since_) {
            for (QueueId above = queue; above != no_queue; above = queues()[above].parent) {
                if (all.contains(above)) all.insert(queue);
            }
        }
        return all;
    }

    void begin(const std::set<QueueId>& changed, Time time) {
        for (const QueueId queue : changed) {
            if (queue >= queues().end() || queues()[queue].name.empty()) continue;
            since_[queue] = time;
            parents_.insert(queues()[queue].parent);
            QueueTrace& trace = traces_[queues()[queue].name];
            trace.paces.emplace_back(time, pace_of(queues()[queue]));
            // This also compiles its gates now, before the policy forgets the schedules that have passed.
            trace.gated |= windows_.rhythm(queue, time).gated;
        }
    }

    /// Traces the queue from its last change up to `until`.
    void end(QueueId queue, Time until) {
        const auto since = since_.extract(queue);
        if (since.empty()) return;
        QueueTrace& trace = traces_[queues()[queue].name];
        trace.paces.emplace_back(until, Pace{});
        for (Time time = since.mapped(); time < until && !trace.unknown_from;) {
            const std::optional<Window> window = next(queue, time, until);
            if (!window) break;
            if (!take_room()) {
                trace.unknown_from = time;
                break;
            }
            trace.slots.push_back({window->from, window->until});
            time = repeat(queue, trace, *window, until);
        }
    }

    /// Adds what follows `window` for as long as it repeats, and returns when that ends. A period begins where a
    /// window closes, so that none is cut in two.
    Time repeat(QueueId queue, QueueTrace& trace, Window window, Time until) {
        const Windows::Rhythm rhythm = windows_.rhythm(queue, window.from);
        html::Pattern pattern{window.until, std::min(until, rhythm.until), rhythm.period};
        const Time period_end = saturating_add(pattern.from, pattern.period);
        if (pattern.period == Duration{} || period_end >= pattern.until) return window.until;

        for (auto open = next(queue, pattern.from, period_end); open; open = next(queue, open->until, period_end)) {
            if (!take_room()) return window.until;
            pattern.edges.push_back(open->from - pattern.from);
            pattern.edges.push_back(open->until - pattern.from);
        }
        // Only whole periods: a window that the end would cut may go on under the next rhythm.
        pattern.until -= (pattern.until - pattern.from) % pattern.period;
        return trace.slots.emplace_back(std::move(pattern)).until;
    }

    std::optional<Window> next(QueueId queue, Time from, Time until) {
        if (from >= until) return std::nullopt;
        const std::optional<Window> window = windows_.first(queue, from, until, Duration{1});
        if (!window || window->from >= until) return std::nullopt;
        return Window{window->from, std::min(window->until, until)};
    }

    bool take_room() {
        if (room_ == 0) return false;
        --room_;
        return true;
    }

    Window during_;
    std::size_t room_;
    Policy ahead_;  // tells which queues a statement changes, while `windows_` still has them as they were
    Windows windows_;
    std::map<QueueId, Time> since_;  // of every queue that exists
    std::set<QueueId> parents_;      // now or earlier
    std::unordered_map<std::string, QueueTrace> traces_;
};

}  // namespace

std::unordered_map<std::string, QueueTrace> trace_policy(const Program& program, Time start, Window during,
                                                         std::size_t max_slots) {
    return Tracer{program, start, during, max_slots}.run();
}

}  // namespace sdd
