// Keeps links and switches that flap out of the groups, after the manner of RFC 2439. It takes time as an argument.
// One thread owns it.
//
// Each failure adds 1 to a penalty that halves every half-life. A failure always counts at once; only a return waits.
#pragma once

#include <map>

#include "fabric/outages.hpp"

namespace sdd::fabric::wcmp {

/// A link or a switch.
struct Part {
    bool is_switch = false;
    std::uint32_t id = 0;
    auto operator<=>(const Part&) const = default;
};

struct Damping {
    std::uint32_t flaps = 3;  ///< So many failures in quick succession hold a part down. With 0, none is ever held.
    Duration half_life = std::chrono::seconds{60};
};

class Damper {
public:
    struct Release {
        Duration time;
        Part part;
    };

    Damper(Outages down, Damping damping) : outages_{std::move(down)}, damping_{damping} {}

    /// What is down or held.
    [[nodiscard]] const Outages& outages() const { return outages_; }

    /// `now` never goes back. Returns until when a part that came up is held, if it is.
    std::optional<Duration> report(Part part, bool up, Duration now);

    /// Of the parts that are up but held, the one whose time comes first.
    [[nodiscard]] std::optional<Release> next_release() const;
    void release(Part part);

private:
    struct Record {
        double penalty = 0;  ///< As of `failed`.
        Duration failed{};
        Duration held_until{};
        bool up = true;
    };

    void penalize(Record& record, Duration now) const;
    void set(Part part, bool up);

    Outages outages_;
    Damping damping_;
    std::map<Part, Record> records_;
    std::set<std::pair<Duration, Part>> waiting_;
};

}  // namespace sdd::fabric::wcmp
