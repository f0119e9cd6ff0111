#include "dataplane/control_loop.hpp"

#include <memory>
#include <vector>

namespace sdd {

Time ControlLoop::now() {
    clock_.follow();
    return clock_.now();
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
    std::vector<pollfd> watched(1);
    const Time start = now();
    for (const ControlSource& source : sources_) {
        watched.push_back({source.fd, POLLIN, 0});
        if (source.due) limit = std::min(limit, std::max(source.due(), start) - start);
    }
    const auto is_pending = [](const ControlSource& source) { return source.pending && source.pending(); };
    bell_.wait(watched, limit, [&] { return std::ranges::any_of(sources_, is_pending); });

    auto source = sources_.begin();
    for (std::size_t i = 1; i < watched.size(); ++i, ++source) {
        if (watched[i].revents != 0 || is_pending(*source) || (source->due && source->due() <= now())) source->serve();
    }
}

}  // namespace sdd
