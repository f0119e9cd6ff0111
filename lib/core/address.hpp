// IP addresses, prefixes and the 5-tuple of a packet. Plain values.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace sdd {

enum class Family : std::uint8_t { none, ipv4, ipv6 };

constexpr std::uint8_t address_bits(Family family) {
    return family == Family::ipv4 ? 32 : 128;
}

/// In network byte order. An IPv4 address takes the first four bytes, and the rest are zero.
using AddressBytes = std::array<std::uint8_t, 16>;

/// The default value, with no family, stands for every address and for none. Bits past `length` are zero.
struct Prefix {
    AddressBytes bytes{};
    Family family = Family::none;
    std::uint8_t length = 0;

    [[nodiscard]] bool contains(Family address_family, const AddressBytes& address) const;
    [[nodiscard]] bool contains(const Prefix& other) const;
    bool operator==(const Prefix&) const = default;
};

/// "198.18.3.0/24", or the address alone if the prefix is all of it.
std::string to_string(const Prefix& prefix);

/// TCP, UDP, DCCP, SCTP and UDP-Lite.
constexpr bool has_ports(std::uint8_t protocol) {
    return protocol == 6 || protocol == 17 || protocol == 33 || protocol == 132 || protocol == 136;
}

/// What flows are told apart by. It has no padding, so it may be hashed and compared as five words.
struct alignas(8) FlowKey {
    AddressBytes src{};
    AddressBytes dst{};
    std::uint16_t sport = 0;  ///< In host byte order; zero without `has_ports`.
    std::uint16_t dport = 0;
    std::uint8_t protocol = 0;
    Family family = Family::none;  ///< `none` for a frame that is not IP; every other field is then zero.
    bool has_ports = false;
    std::uint8_t unused = 0;

    bool operator==(const FlowKey&) const = default;
};
static_assert(sizeof(FlowKey) == 40);

}  // namespace sdd
