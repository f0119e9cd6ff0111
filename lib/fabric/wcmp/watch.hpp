// Events in, new weights out. One thread owns it.
#pragma once

#include <functional>

#include "fabric/wcmp/events.hpp"
#include "fabric/wcmp/planner.hpp"

namespace sdd::fabric::wcmp {

/// What came of an event, or of the end of a hold.
struct Update {
    Duration time{};
    Part part;
    bool up = false;
    bool released = false;
    std::optional<Duration> held_until;
    std::vector<Change> changes;
};

class Watch {
public:
    /// Also told what is now out of the groups.
    using Listener = std::function<void(const Update&, const Outages&)>;

    Watch(const Planner& planner, const Outages& down, Damping damping, Listener listener)
        : planner_{&planner}, damper_{down, damping}, listener_{std::move(listener)} {}

    /// Without waiting, and to the end of the last hold.
    void replay(std::span<const Event> events);

    /// Reads standard input as it comes, until it ends. Events happen when they are read, unless they state times.
    /// A bad line draws a warning and is skipped; then this throws InputError at the end.
    void follow();

private:
    void advance(Duration now);
    void take(const Event& event);
    void announce(Update update, const Outages& before);
    bool take_line(std::string line, std::uint32_t number);

    const Planner* planner_;
    Damper damper_;
    Listener listener_;
    Duration now_{};
    bool has_times_ = false;
};

}  // namespace sdd::fabric::wcmp
