// The circuit switch. It has no buffer, and knows only what the controller has told it. One thread owns it.
#pragma once

#include <deque>

#include "controller/surroundings.hpp"
#include "simulate/transmission.hpp"

namespace sdd::simulate {

class CircuitSwitch {
public:
    CircuitSwitch(std::uint32_t hosts, Duration reconfig);

    /// Goes dark at the configuration's time or, if that has passed, now. Returns when the circuits come up.
    Time configure(const controller::Configuration& configuration, Time now);
    /// Takes frames in the order of their starts, each when all configurations up to its end have been given.
    Fate carry(const Transmission& frame);
    /// No frame that is still to come starts before this.
    void forget_before(Time time);

    /// Whatever the switch did with them: it is the hosts that must not collide.
    [[nodiscard]] std::uint64_t collisions() const { return collisions_; }

private:
    struct State {
        Time dark;
        Time up;
        std::vector<std::uint16_t> destinations;  ///< Of each source. Itself, if it has no circuit.
    };

    /// Of the frames to one destination, that which ends last.
    struct Latest {
        Time end;
        std::uint32_t source = 0;
    };

    Duration reconfig_;
    std::vector<std::uint16_t> unjoined_;
    std::deque<State> states_;  ///< In order of time, and never empty.
    std::vector<Latest> latest_;
    std::uint64_t collisions_ = 0;
};

}  // namespace sdd::simulate
