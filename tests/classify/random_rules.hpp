// Seeded mappings, and keys that fall in and just beside them, for the classifier's tests and benchmark.
#pragma once

#include <algorithm>
#include <cstdint>
#include <random>

#include "packet/protocols.hpp"
#include "policy/match.hpp"

namespace sdd::test {

class RandomRules {
public:
    explicit RandomRules(std::uint64_t seed) : engine_(seed) {}

    unsigned below(std::size_t bound) { return static_cast<unsigned>(engine_() % bound); }
    bool one_in(unsigned odds) { return below(odds) == 0; }
    std::uint16_t port() { return static_cast<std::uint16_t>(below(65536)); }
    std::uint8_t tcp_or_udp() { return one_in(2) ? ip_protocol::tcp : ip_protocol::udp; }

    /// Within 198.18.0.0/15 or 2001:db8::/32, unless it is shorter.
    Prefix prefix(Family family, unsigned length) {
        const Prefix all =
            family == Family::ipv4 ? Prefix{{198, 18}, family, 15} : Prefix{{0x20, 1, 0xD, 0xB8}, family, 32};
        return {splice(address_in(all, family), {}, length), family, static_cast<std::uint8_t>(length)};
    }

    PortRange range(unsigned max_width) {
        const std::uint16_t first = port();
        return {first, static_cast<std::uint16_t>(std::min(first + below(max_width), 65535U))};
    }

    /// `udp dst ADDRESS dport N`.
    Match exact(Family family) {
        return {.protocol = ip_protocol::udp, .dst = prefix(family, bits(family)), .dport = range(1)};
    }

    /// Any combination of fields, with prefixes of many lengths, and ports that are single or in ranges.
    Match wildcard(Family family) {
        const unsigned fields = 1 + below(15);
        Match match{.protocol = one_in(3) ? Match::any_protocol : std::uint16_t{tcp_or_udp()}};
        if ((fields & 1) != 0) match.src = prefix(family, bits(family) - below(family == Family::ipv4 ? 11 : 90));
        if ((fields & 2) != 0) match.dst = prefix(family, bits(family) - below(family == Family::ipv4 ? 11 : 90));
        if ((fields & 4) != 0) match.sport = range(1U << below(11));
        if ((fields & 8) != 0) match.dport = range(1U << below(11));
        return match;
    }

    /// A key with ports, of `family` if the match leaves that open.
    FlowKey key_in(const Match& match, Family family) {
        if (match.family() != Family::none) family = match.family();
        const auto address = [&](const Prefix& given) {
            return given.family == Family::none ? prefix(family, bits(family)).bytes : address_in(given, family);
        };
        const auto port_in = [&](PortRange ports) {
            return static_cast<std::uint16_t>(ports.first + below(ports.last - ports.first + 1));
        };
        const std::uint8_t protocol = match.protocol > 255 ? tcp_or_udp() : static_cast<std::uint8_t>(match.protocol);
        return {
            address(match.src), address(match.dst), port_in(match.sport), port_in(match.dport), protocol, family, true};
    }

    static unsigned bits(Family family) { return family == Family::ipv4 ? 32 : 128; }

private:
    /// The first `length` bits of `head`, and the others of `tail`.
    static AddressBytes splice(const AddressBytes& head, AddressBytes tail, unsigned length) {
        for (unsigned i = 0; 8 * i < length; ++i) {
            const unsigned mask = 0xFF00U >> std::min(length - 8 * i, 8U);
            tail[i] = static_cast<std::uint8_t>((head[i] & mask) | (tail[i] & ~mask));
        }
        return tail;
    }

    AddressBytes address_in(const Prefix& given, Family family) {
        AddressBytes bytes{};
        std::generate_n(bytes.begin(), bits(family) / 8, [&] { return static_cast<std::uint8_t>(engine_()); });
        return splice(given.bytes, bytes, given.length);
    }

    std::mt19937_64 engine_;
};

}  // namespace sdd::test
