#include "fabric/wcmp/damper.hpp"

#include <algorithm>
#include <cmath>

namespace sdd::fabric::wcmp {

std::optional<Duration> Damper::report(Part part, bool up, Duration now) {
    const bool was_up = !(part.is_switch ? outages_.switches() : outages_.links()).contains(part.id);
    Record& record = records_.try_emplace(part, Record{.up = was_up}).first->second;
    waiting_.erase({record.held_until, part});
    if (record.up && !up) penalize(record, now);
    record.up = up;
    const bool is_held = up && now < record.held_until;
    set(part, up && !is_held);
    if (!is_held) return std::nullopt;
    waiting_.emplace(record.held_until, part);
    return record.held_until;
}

/// A hold starts at the threshold, and lasts until the penalty is half of that.
void Damper::penalize(Record& record, Duration now) const {
    constexpr double longest_hold = 4;  // in half-lives
    if (damping_.flaps == 0) return;
    const double threshold = damping_.flaps - 0.5;
    const double reuse = threshold / 2;
    const std::chrono::duration<double> half_life = damping_.half_life;
    const double left = record.penalty * std::exp2((record.failed - now) / half_life);
    record.penalty = std::min(left + 1, reuse * std::exp2(longest_hold));
    record.failed = now;
    if (record.penalty >= threshold || now < record.held_until)
        record.held_until =
            now + std::chrono::ceil<std::chrono::milliseconds>(half_life * std::log2(record.penalty / reuse));
}

std::optional<Damper::Release> Damper::next_release() const {
    if (waiting_.empty()) return std::nullopt;
    return Release{waiting_.begin()->first, waiting_.begin()->second};
}

void Damper::release(Part part) {
    if (waiting_.erase({records_[part].held_until, part}) > 0) set(part, true);
}

void Damper::set(Part part, bool up) {
    if (part.is_switch) {
        outages_.set_switch(part.id, up);
    } else {
        outages_.set_link(part.id, up);
    }
}

}  // namespace sdd::fabric::wcmp
