// Which slots each period had and how full they were, and from that how the loop answered each change of traffic.
//
// One thread owns it. Its times count from the start of the first period; what lies outside the duration is ignored.
#pragma once

#include <set>
#include <unordered_map>

#include "simulate/outcome.hpp"
#include "simulate/scenario.hpp"

namespace sdd::simulate {

class Chronicle {
public:
    /// The scenario must outlive it.
    explicit Chronicle(const Scenario& scenario);

    void planned(Duration start, const std::vector<circuit::Plan::Slot>& slots);
    void assigned(Duration from, Duration until, std::size_t circuits);
    void carried(Duration start, double ns);

    /// Fills in the schedules, stretches, responses and use. Call it once.
    void finish(Outcome& outcome);

private:
    using Slots = std::vector<circuit::Plan::Slot>;

    struct Entry {
        std::optional<std::uint32_t> schedule;
        bool serves_news = false;  ///< It has a circuit for a pair that its phase brought, or the phase brought none.
        CircuitUse use;
    };

    Entry* entry_at(Duration time);
    std::uint32_t number_of(const Slots& slots);
    [[nodiscard]] Response response_to(std::size_t phase) const;

    const Scenario& scenario_;
    Duration period_;
    std::vector<Entry> periods_;
    std::vector<std::set<std::pair<std::uint32_t, std::uint32_t>>> news_;  ///< The pairs that each phase brings.
    std::unordered_map<std::uint64_t, std::uint32_t> numbers_;             ///< By a hash of the slots.
    std::vector<Slots> schedules_;
    std::size_t circuits_seen_ = 0;  ///< In all distinct schedules.
};

}  // namespace sdd::simulate
