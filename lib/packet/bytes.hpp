// Reads and writes fields that may be unaligned. Pure functions.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

namespace sdd {

static_assert(std::endian::native == std::endian::little, "keys are assembled in little-endian words");

template <typename T>
T load(const void* from) noexcept {
    T value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

inline std::uint16_t load_be16(const std::uint8_t* from) noexcept {
    return __builtin_bswap16(load<std::uint16_t>(from));
}

inline void store_be16(std::uint8_t* to, std::uint16_t value) noexcept {
    value = __builtin_bswap16(value);
    std::memcpy(to, &value, sizeof value);
}

inline std::uint32_t load_be32(const std::uint8_t* from) noexcept {
    return __builtin_bswap32(load<std::uint32_t>(from));
}

inline void store_be32(std::uint8_t* to, std::uint32_t value) noexcept {
    value = __builtin_bswap32(value);
    std::memcpy(to, &value, sizeof value);
}

/// The halves of the full product, XORed: one multiplication lets every input bit reach every output bit.
inline std::uint64_t fold_multiply(std::uint64_t a, std::uint64_t b) noexcept {
    const auto product = static_cast<unsigned __int128>(a) * b;
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
}

}  // namespace sdd
