#include "daemon/fallback_watch.hpp"

#include "core/steady_time.hpp"
#include "core/wire.hpp"
#include "grammar/print.hpp"

namespace sdd {

FallbackWatch::FallbackWatch(Dataplane& dataplane, control::HostEndpoint& endpoint, std::function<void()> listen)
    : dataplane_(dataplane), endpoint_(endpoint), listen_(std::move(listen)), started_(steady_time()) {
    dataplane.control().add({.serve = [this] { review(); },
                             .due =
                                 [this] {
                                     // In the fallback, the deadline moves only when a leader speaks or the policy
                                     // changes.
                                     if (active_) return deadline() > reviewed_ ? Time{} : never;
                                     return dataplane_.control().from_steady(deadline());
                                 }});
}

Time FallbackWatch::deadline() const {
    const std::optional<Fallback>& fallback = dataplane_.policy().fallback();
    return fallback ? saturating_add(std::max(started_, endpoint_.leader_heard()), fallback->after) : never;
}

void FallbackWatch::review() {
    reviewed_ = steady_time();
    listen_();
    const std::optional<Fallback>& fallback = dataplane_.policy().fallback();
    const bool silent = fallback && deadline() <= reviewed_;
    if (silent == active_) return;
    active_ = silent;
    times_taken_ += silent ? 1 : 0;
    dataplane_.set_fallback(silent);
    const Time now = dataplane_.control().now();
    endpoint_.announce(silent ? HostEvent{HostEvent::Kind::fallback, now, std::string(to_string(fallback->action))}
                              : HostEvent{HostEvent::Kind::resumed, now});
}

}  // namespace sdd
