// The fields in which probes differ, and the path that one took. Plain values.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "core/address.hpp"

namespace sdd::prober {

/// Also the difference of two headers: the paper's Δ.
struct Header {
    std::uint16_t sport = 0;
    std::uint16_t dport = 0;
    std::uint32_t label = 0;  ///< IPv6 only.
    std::uint8_t ttl = 0;

    Header operator^(const Header& other) const {
        return {static_cast<std::uint16_t>(sport ^ other.sport), static_cast<std::uint16_t>(dport ^ other.dport),
                label ^ other.label, static_cast<std::uint8_t>(ttl ^ other.ttl)};
    }
    auto operator<=>(const Header&) const = default;
};

/// An address of each switch on the way, from the nearest on. That of a switch that was not looked at is all zeros.
using Trail = std::vector<AddressBytes>;

}  // namespace sdd::prober
