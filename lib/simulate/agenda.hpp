// Virtual time, and what is to happen in it. One thread owns it.
#pragma once

#include <functional>
#include <map>

#include <sdd/units.hpp>

namespace sdd::simulate {

class Agenda {
public:
    explicit Agenda(Time start) : now_(start) {}

    /// True time, which the controller and the switch keep.
    [[nodiscard]] Time now() const { return now_; }

    /// A time in the past is taken for now. Those of one instant run in the order in which they were added.
    void at(Time time, std::function<void()> action) { actions_.emplace(std::max(time, now_), std::move(action)); }

    /// Runs all that is due before `limit`, which is then the time.
    void run_until(Time limit) {
        while (!actions_.empty() && actions_.begin()->first < limit) {
            const auto next = actions_.extract(actions_.begin());
            now_ = next.key();
            next.mapped()();
        }
        now_ = limit;
    }

private:
    Time now_;
    std::multimap<Time, std::function<void()>> actions_;
};

/// Calls its owner at the earliest time that it was set for. It must outlive the agenda's run.
class Alarm {
public:
    Alarm(Agenda& agenda, std::function<void()> ring) : agenda_(agenda), ring_(std::move(ring)) {}
    Alarm(const Alarm&) = delete;

    void set(Time time) {
        if (time >= due_) return;
        due_ = time;
        agenda_.at(time, [this, setting = ++settings_] {
            if (setting != settings_) return;
            due_ = never;
            ring_();
        });
    }

private:
    Agenda& agenda_;
    std::function<void()> ring_;
    Time due_ = never;
    std::uint64_t settings_ = 0;
};

}  // namespace sdd::simulate
