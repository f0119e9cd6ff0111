#include "fabric/repac/hash.hpp"

#include <algorithm>
#include <bit>
#include <cctype>
#include <vector>

#include <fmt/core.h>

#include "core/refusal.hpp"

namespace sdd::fabric::repac {
namespace {

constexpr std::array<std::string_view, all_fields.size()> field_names{"src",   "dst",   "label", "proto",
                                                                      "sport", "dport", "ttl"};
constexpr std::array<unsigned, all_fields.size()> field_widths{32, 32, 20, 8, 16, 16, 4};

constexpr std::array<Algorithm, 17> catalogue{{
    {"xor8", 8},
    {"xor16", 16},
    {"xor32", 32},
    {"crc16", 16, 0x8005, 0, true, 0},
    {"crc16-buypass", 16, 0x8005, 0, false, 0},
    {"crc16-modbus", 16, 0x8005, 0xFFFF, true, 0},
    {"crc16-ccitt-false", 16, 0x1021, 0xFFFF, false, 0},
    {"crc16-kermit", 16, 0x1021, 0, true, 0},
    {"crc16-xmodem", 16, 0x1021, 0, false, 0},
    {"crc16-dnp", 16, 0x3D65, 0, true, 0xFFFF},
    {"crc16-t10-dif", 16, 0x8BB7, 0, false, 0},
    {"crc32", 32, 0x04C1'1DB7, 0xFFFF'FFFF, true, 0xFFFF'FFFF},
    {"crc32-bzip2", 32, 0x04C1'1DB7, 0xFFFF'FFFF, false, 0xFFFF'FFFF},
    {"crc32-mpeg2", 32, 0x04C1'1DB7, 0xFFFF'FFFF, false, 0},
    {"crc32c", 32, 0x1EDC'6F41, 0xFFFF'FFFF, true, 0xFFFF'FFFF},
    {"crc32d", 32, 0xA833'982B, 0xFFFF'FFFF, true, 0xFFFF'FFFF},
    {"crc32q", 32, 0x8141'41AB, 0, false, 0},
}};

std::string letters_and_digits(std::string_view text) {
    std::string kept;
    for (const unsigned char c : text)
        if (std::isalnum(c) != 0 || c >= 0x80) kept += static_cast<char>(std::tolower(c));
    return kept;
}

constexpr std::uint32_t low_mask(unsigned bits) {
    return static_cast<std::uint32_t>((std::uint64_t{1} << bits) - 1);
}

/// The low `bits` of `value`, last first.
constexpr std::uint32_t mirrored(std::uint32_t value, unsigned bits) {
    value = (value & 0x5555'5555) << 1 | (value >> 1 & 0x5555'5555);
    value = (value & 0x3333'3333) << 2 | (value >> 2 & 0x3333'3333);
    value = (value & 0x0F0F'0F0F) << 4 | (value >> 4 & 0x0F0F'0F0F);
    return __builtin_bswap32(value) >> (32 - bits);
}

std::size_t address_size(const FlowKey& flow) {
    return flow.family == Family::ipv6 ? 16 : 4;
}

}  // namespace

std::string_view to_string(Field field) {
    return field_names.at(static_cast<std::size_t>(field));
}

Field parse_field(std::string_view text) {
    for (const Field field : all_fields)
        if (to_string(field) == letters_and_digits(text)) return field;
    refuse(fmt::format("expected src, dst, label, proto, sport, dport or ttl, but found `{}`", text));
}

unsigned width_of(Field field) {
    return field_widths.at(static_cast<std::size_t>(field));
}

std::uint32_t bits_of(const Header& header, Field field) {
    const auto tail = [&](const AddressBytes& address) {
        std::uint32_t value = 0;
        for (const std::uint8_t byte : std::span{address}.first(address_size(header.flow)).last(4))
            value = value << 8 | byte;
        return value;
    };
    switch (field) {
        case Field::src:
            return tail(header.flow.src);
        case Field::dst:
            return tail(header.flow.dst);
        case Field::label:
            return header.flow_label;
        case Field::proto:
            return header.flow.protocol;
        case Field::sport:
            return header.flow.sport;
        case Field::dport:
            return header.flow.dport;
        case Field::ttl:
            break;
    }
    return header.ttl >> 4;
}

Header flipped(Header header, Field field, std::uint32_t delta) {
    const auto flip_tail = [&](AddressBytes& address) {
        for (std::size_t byte = 0; byte < 4; ++byte)
            address[address_size(header.flow) - 1 - byte] ^= static_cast<std::uint8_t>(delta >> (8 * byte));
    };
    switch (field) {
        case Field::src:
            flip_tail(header.flow.src);
            break;
        case Field::dst:
            flip_tail(header.flow.dst);
            break;
        case Field::label:
            header.flow_label ^= delta;
            break;
        case Field::proto:
            header.flow.protocol ^= static_cast<std::uint8_t>(delta);
            break;
        case Field::sport:
            header.flow.sport ^= static_cast<std::uint16_t>(delta);
            break;
        case Field::dport:
            header.flow.dport ^= static_cast<std::uint16_t>(delta);
            break;
        case Field::ttl:
            header.ttl ^= static_cast<std::uint8_t>(delta << 4);
            break;
    }
    return header;
}

std::uint32_t Algorithm::digest(std::span<const std::uint8_t> bytes, std::uint32_t seed) const {
    std::uint32_t state = (initial ^ seed) & low_mask(width);
    if (polynomial == 0) {
        for (std::size_t at = 0; at < bytes.size(); ++at)
            state ^= std::uint32_t{bytes[at]} << (width - 8 - 8 * at % width);
        return state;
    }
    // With the register at the top of the word, one loop serves every width.
    const std::uint32_t divisor = polynomial << (32 - width);
    state <<= 32 - width;
    for (const std::uint8_t byte : bytes) {
        state ^= (reflected ? mirrored(byte, 8) : byte) << 24;
        for (int bit = 0; bit < 8; ++bit) state = state << 1 ^ (state >> 31) * divisor;
    }
    state >>= 32 - width;
    return (reflected ? mirrored(state, width) : state) ^ final_xor;
}

std::span<const Algorithm> algorithms() {
    return catalogue;
}

const Algorithm& find_algorithm(std::string_view name) {
    const std::string wanted = letters_and_digits(name);
    std::string known;
    for (const Algorithm& algorithm : catalogue) {
        if (letters_and_digits(algorithm.name) == wanted) return algorithm;
        known += fmt::format("{}{}", known.empty() ? "" : ", ", algorithm.name);
    }
    refuse(fmt::format("`{}` is no hash that can be modelled; give one of {}, or probe the fabric", name, known));
}

std::uint32_t Hashing::hash(const Header& header) const {
    std::array<std::uint8_t, 42> input{};
    std::size_t size = 0;
    const auto add = [&](Field field, std::uint32_t value, unsigned bytes) {
        while (covers(field) && bytes-- > 0) input[size++] = static_cast<std::uint8_t>(value >> (8 * bytes));
    };
    const FlowKey& flow = header.flow;
    for (const std::uint8_t byte : std::span{flow.src}.first(address_size(flow))) add(Field::src, byte, 1);
    for (const std::uint8_t byte : std::span{flow.dst}.first(address_size(flow))) add(Field::dst, byte, 1);
    if (flow.family == Family::ipv6) add(Field::label, header.flow_label, 4);
    add(Field::proto, flow.protocol, 1);
    add(Field::sport, flow.sport, 2);
    add(Field::dport, flow.dport, 2);
    add(Field::ttl, header.ttl & 0xF0U, 1);

    std::uint32_t value = algorithm->digest(std::span{input}.first(size), seed);
    unsigned bits = algorithm->width;
    while (fold != 0 && bits > fold) {
        bits /= 2;
        value = (value ^ value >> bits) & low_mask(bits);
    }
    const std::uint64_t twice = std::uint64_t{value} << bits | value;
    return static_cast<std::uint32_t>(twice >> shift % bits) & low_mask(bits);
}

std::uint32_t Hashing::next_hop(const Header& header, std::uint32_t group, std::span<const std::uint32_t> live) const {
    const std::uint32_t value = hash(header);
    if (groups == Groups::modulo) return live[value % live.size()];
    const std::uint32_t buckets = std::bit_ceil(group);
    if (std::ranges::binary_search(live, value % buckets)) return value % buckets;
    // The bits that chose the bucket are the same for all of its flows, so only those above can spread them evenly.
    return live[value / buckets % live.size()];
}

}  // namespace sdd::fabric::repac
