// The control lcore's loop: a list of sources, each served when it has something to do. That lcore owns it.
#pragma once

#include <functional>
#include <list>

#include "clock/conversion.hpp"
#include "dataplane/doorbell.hpp"

namespace sdd {

/// Any of `fd`, `due` and `pending` can make `serve` run.
struct ControlSource {
    std::function<void()> serve;
    int fd = -1;                    ///< When this is readable.
    std::function<Time()> due;      ///< When this time has come. Asked anew in every turn.
    std::function<bool()> pending;  ///< When this is true. Whoever makes it true rings the loop's doorbell.
};

class ControlLoop {
public:
    ControlLoop(const PublishedClock& clock, Doorbell& bell) : clock_(clock), bell_(bell) {}

    /// What a source refers to must last as long as the loop is turned.
    void add(ControlSource source) { sources_.push_back(std::move(source)); }
    void add_periodic(Duration period, std::function<void()> serve);

    /// Sleeps until a source is ready, but no longer than `limit`, and serves those that are.
    void turn(Duration limit);

    Time now();
    /// For whoever makes a source's `pending` true. Any thread may ring it.
    [[nodiscard]] Doorbell& bell() { return bell_; }

private:
    ClockReader clock_;
    Doorbell& bell_;
    std::list<ControlSource> sources_;  // A list, since a source may add another while it is served.
};

}  // namespace sdd
