#include "dataplane/control_loop.hpp"

#include <memory>

#include "core/steady_time.hpp"
#include "core/wire.hpp"

namespace sdd {
namespace {

constexpr Duration poll_interval = std::chrono::milliseconds{1};

bool is_pending(const ControlSource& source) {
    return source.pending && source.pending();
}

}  // namespace

Time ControlLoop::now() {
    clock_.follow();
    return clock_.now();
}

Time ControlLoop::from_steady(Time steady) {
    if (steady == never || steady == Time::min()) return steady;
    const Time steady_now = steady_time();
    return steady <= steady_now ? Time{} : saturating_add(now(), steady - steady_now);
}

void ControlLoop::add_periodic(Duration period, std::function<void()> serve) {
    const auto last = std::make_shared<Time>(now());
    add({.serve =
             [this, last, serve = std::move(serve)] {
                 serve();
                 *last = now();
             },
         // If the clock was set back, the last time is in the future.
         .due = [this, last, period] { return *last > now() ? Time{} : *last + period; }});
}

void ControlLoop::turn(Duration limit) {
    const Time start = now();
    for (const ControlSource& source : sources_) {
        if (source.due) limit = std::min(limit, std::max(source.due(), start) - start);
    }
    watched_.clear();
    if (idle_ == IdleMode::poll && abs(start - polled_) < poll_interval) {
        const Time until = start + std::min(limit, poll_interval);
        while (std::ranges::none_of(sources_, is_pending) && clock_.now() < until) {
        }
    } else {
        watched_.emplace_back();
        for (const ControlSource& source : sources_) watched_.push_back({source.fd, POLLIN, 0});
        const Duration sleep = idle_ == IdleMode::poll ? Duration{} : limit;
        bell_.wait(watched_, sleep, [this] { return std::ranges::any_of(sources_, is_pending); });
        polled_ = start;
    }

    for (ControlSource& source : sources_) {
        const auto is_its = [&](const pollfd& watched) { return watched.fd == source.fd && watched.revents != 0; };
        if (is_pending(source) || (source.due && source.due() <= now()) || std::ranges::any_of(watched_, is_its)) {
            source.serve();
        }
    }
}

}  // namespace sdd
