// A frame on its way from a host, and what can become of it. Plain values.
#pragma once

#include <cstdint>

#include <sdd/units.hpp>

namespace sdd::simulate {

struct Transmission {
    Time start;  ///< In true time.
    Time end;    ///< Of the gap after it.
    std::uint32_t source = 0;
    std::uint32_t destination = 0;
    std::uint32_t length = 0;
    bool for_circuit = false;  ///< By its mark.
};

enum class Fate : std::uint8_t {
    over_circuit,
    over_packets,
    reconfiguring,    ///< Some of it came while the circuit switch was dark.
    wrong_circuit,    ///< Its source was not joined to its destination.
    packet_overflow,  ///< A buffer of the packet network was full, or there is no such network.
    no_receiver,      ///< It got through, to a host that was down.
};

inline constexpr std::size_t fates = 6;

constexpr bool is_switch_drop(Fate fate) {
    return fate == Fate::reconfiguring || fate == Fate::wrong_circuit || fate == Fate::packet_overflow;
}

}  // namespace sdd::simulate
