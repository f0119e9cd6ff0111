// A probe as an IP packet, and what an ICMP error says of it. Pure functions.
#pragma once

#include <optional>
#include <span>

#include "prober/header.hpp"

namespace sdd::prober {

using Packet = std::vector<std::uint8_t>;

struct Endpoints {
    Family family = Family::none;
    AddressBytes source{};
    AddressBytes destination{};

    [[nodiscard]] std::string text_of(const AddressBytes& address) const;
};

/// A UDP datagram. `serial` is its payload, and so shows in its checksum, which every ICMP error quotes and no switch
/// hashes. `record_route` adds IPv4's option of that name.
Packet make_probe(const Endpoints& ends, const Header& header, std::uint16_t serial, bool record_route);

struct Answer {
    enum class Kind : std::uint8_t { expired, arrived, refused };

    Kind kind = Kind::refused;
    AddressBytes from{};
    std::uint8_t type = 0;  ///< Of the ICMP message.
    std::uint8_t code = 0;
    Trail recorded;  ///< What the switches wrote into the option.
};

/// Nothing unless `icmp`, which starts with its ICMP or ICMPv6 header, is an error that quotes this very probe.
std::optional<Answer> read_answer(const Endpoints& ends, const Packet& probe, const AddressBytes& from,
                                  std::span<const std::uint8_t> icmp);

}  // namespace sdd::prober
