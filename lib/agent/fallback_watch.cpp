#include "agent/fallback_watch.hpp"

#include "core/wire.hpp"
#include "grammar/print.hpp"

namespace sdd {

Time FallbackWatch::next_due() const {
    // In the fallback, the deadline moves only when a leader speaks or the policy changes.
    if (active_) return deadline() > reviewed_ ? Time{} : never;
    return deadline();
}

Time FallbackWatch::deadline() const {
    const std::optional<Fallback>& fallback = host_.policy().fallback();
    return fallback ? saturating_add(std::max(started_, endpoint_.leader_heard()), fallback->after) : never;
}

void FallbackWatch::review(Time now) {
    reviewed_ = now;
    const std::optional<Fallback>& fallback = host_.policy().fallback();
    const bool silent = fallback && deadline() <= reviewed_;
    if (silent == active_) return;
    active_ = silent;
    times_taken_ += silent ? 1 : 0;
    host_.set_fallback(silent);
    const Time time = host_.network_time();
    endpoint_.announce(silent ? HostEvent{HostEvent::Kind::fallback, time, std::string(to_string(fallback->action))}
                              : HostEvent{HostEvent::Kind::resumed, time});
}

}  // namespace sdd
