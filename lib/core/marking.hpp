// What is written into a frame as it leaves, to tell the switches which network it is for. A plain value.
#pragma once

#include <cstdint>

namespace sdd {

struct Marking {
    static constexpr std::uint16_t no_vlan = 0;
    static constexpr std::uint8_t no_dscp = UINT8_MAX;

    std::uint16_t vlan = no_vlan;
    std::uint8_t dscp = no_dscp;

    [[nodiscard]] bool empty() const { return *this == Marking{}; }
    /// Whether it makes some frames longer.
    [[nodiscard]] bool may_add_bytes() const { return vlan != no_vlan; }
    bool operator==(const Marking&) const = default;
};

}  // namespace sdd
