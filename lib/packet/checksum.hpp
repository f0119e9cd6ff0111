// The Internet checksum. Pure functions; values are in host byte order.
#pragma once

#include <cstdint>
#include <span>

namespace sdd {

constexpr std::uint16_t fold_carries(std::uint64_t sum) noexcept {
    while (sum > 0xFFFF) sum = (sum & 0xFFFF) + (sum >> 16);
    return static_cast<std::uint16_t>(sum);
}

/// The one's complement sum of big-endian words, added to `sum`. Only the last piece of a sum may be of odd length.
constexpr std::uint16_t ones_complement_sum(std::span<const std::uint8_t> bytes, std::uint64_t sum = 0) noexcept {
    // The carries are folded in the end, so two words can be added as one.
    for (; bytes.size() >= 4; bytes = bytes.subspan(4)) {
        sum += std::uint32_t{bytes[0]} << 24 | std::uint32_t{bytes[1]} << 16 | std::uint32_t{bytes[2]} << 8 | bytes[3];
    }
    for (std::size_t i = 0; i < bytes.size(); ++i) sum += std::uint64_t{bytes[i]} << (i % 2 == 0 ? 8 : 0);
    return fold_carries(sum);
}

/// What belongs in a checksum field that is now zero. Over bytes with a correct checksum, it is zero.
constexpr std::uint16_t internet_checksum(std::span<const std::uint8_t> bytes, std::uint64_t sum = 0) noexcept {
    return static_cast<std::uint16_t>(~ones_complement_sum(bytes, sum));
}

/// The checksum after one word has changed: RFC 1624, equation 3.
constexpr std::uint16_t update_checksum(std::uint16_t checksum, std::uint16_t before, std::uint16_t after) noexcept {
    return static_cast<std::uint16_t>(~fold_carries((checksum ^ 0xFFFFU) + (before ^ 0xFFFFU) + after));
}

}  // namespace sdd
