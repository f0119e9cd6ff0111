// How one switch picks a next hop: RePaC's equations 1 and 4. Plain values and pure functions, for any thread.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/address.hpp"

namespace sdd::fabric::repac {

/// What a switch can see of a packet.
struct Header {
    FlowKey flow;
    std::uint32_t flow_label = 0;
    std::uint8_t ttl = 64;  ///< As it arrives, before the switch's own decrement.
};

/// In the order in which they are hashed.
enum class Field : std::uint8_t { src, dst, label, proto, sport, dport, ttl };
inline constexpr std::array all_fields{Field::src,   Field::dst,   Field::label, Field::proto,
                                       Field::sport, Field::dport, Field::ttl};

std::string_view to_string(Field field);
/// In any letter case. Throws InputError.
Field parse_field(std::string_view text);

/// How many of a field's bits a pathmap can cover: the TTL's high four, and the low 32 of an address.
unsigned width_of(Field field);
/// Those bits, as a number.
std::uint32_t bits_of(const Header& header, Field field);
/// `header` with `delta` XORed into those bits.
Header flipped(Header header, Field field, std::uint32_t delta);

/// A CRC with the parameters of the usual catalogue, or the XOR of the input's big-endian words.
struct Algorithm {
    std::string_view name;
    unsigned width = 0;
    std::uint32_t polynomial = 0;  ///< 0 for XOR.
    std::uint32_t initial = 0;
    bool reflected = false;
    std::uint32_t final_xor = 0;

    /// `seed` is XORed into the register's first value.
    [[nodiscard]] std::uint32_t digest(std::span<const std::uint8_t> bytes, std::uint32_t seed = 0) const;
};

std::span<const Algorithm> algorithms();
/// Letter case and punctuation do not count, so "CRC-16/XMODEM" is "crc16-xmodem". Throws InputError.
const Algorithm& find_algorithm(std::string_view name);

struct Hashing {
    /// What becomes of a group whose size is no power of two, or that has lost a member.
    enum class Groups : std::uint8_t {
        remap,   ///< Equation 4: the buckets are a power of two, and only those without a live next hop move.
        modulo,  ///< The hash is divided by the number of live next hops, which is not linear.
    };

    const Algorithm* algorithm = &find_algorithm("crc32");
    std::uint32_t seed = 0;
    unsigned fold = 0;   ///< XOR the result's halves until it has this many bits; 0 leaves it whole.
    unsigned shift = 0;  ///< Then rotate it right by this many.
    Groups groups = Groups::remap;
    std::uint8_t fields = 0x7F;  ///< A bit for each Field.

    [[nodiscard]] bool covers(Field field) const { return (fields >> static_cast<unsigned>(field) & 1U) != 0; }

    /// Hashes the covered fields, big-endian and without gaps: the addresses (4 or 16 bytes each), IPv6's flow label
    /// (4), the protocol (1), the ports (2 each), and the TTL with its low four bits cleared (1).
    [[nodiscard]] std::uint32_t hash(const Header& header) const;

    /// Picks among `group` next hops. `live` lists, ascending, those that are up, and is not empty.
    [[nodiscard]] std::uint32_t next_hop(const Header& header, std::uint32_t group,
                                         std::span<const std::uint32_t> live) const;

    bool operator==(const Hashing&) const = default;
};

}  // namespace sdd::fabric::repac
