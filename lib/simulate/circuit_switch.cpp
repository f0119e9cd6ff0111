#include "simulate/circuit_switch.hpp"

#include <algorithm>
#include <numeric>

namespace sdd::simulate {

CircuitSwitch::CircuitSwitch(std::uint32_t hosts, Duration reconfig)
    : reconfig_(reconfig), unjoined_(hosts), latest_(hosts) {
    std::iota(unjoined_.begin(), unjoined_.end(), 0);
    states_.push_back({.destinations = unjoined_});
}

Time CircuitSwitch::configure(const controller::Configuration& configuration, Time now) {
    const Time dark = std::max({configuration.at, now, states_.back().dark});
    State& state = states_.emplace_back(State{dark, dark + reconfig_, unjoined_});
    for (const auto& circuit : configuration.circuits) {
        state.destinations.at(circuit.source) = static_cast<std::uint16_t>(circuit.destination);
    }
    return state.up;
}

void CircuitSwitch::forget_before(Time time) {
    while (states_.size() > 1 && states_[1].dark <= time) states_.pop_front();
}

Fate CircuitSwitch::carry(const Transmission& frame) {
    Latest& latest = latest_[frame.destination];
    if (frame.start < latest.end && frame.source != latest.source) ++collisions_;
    if (frame.end > latest.end) latest = {frame.end, frame.source};

    forget_before(frame.start);
    Fate fate = Fate::over_circuit;
    for (auto state = states_.begin(); state != states_.end() && state->dark < frame.end; ++state) {
        if (state->up > std::max(state->dark, frame.start)) return Fate::reconfiguring;
        if (state->destinations[frame.source] != frame.destination) fate = Fate::wrong_circuit;
    }
    return fate;
}

}  // namespace sdd::simulate
