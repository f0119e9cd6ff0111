// The AVX-512 intrinsics, and constants for them. Only for the files that hold SDD_AVX512 functions.
#pragma once

// g++ 12 takes the intrinsics' deliberately undefined operands for mistakes.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#include <array>
#include <cstddef>
#include <cstdint>

#include "packet/simd.hpp"

namespace sdd::avx512 {

/// Says where each byte of a result comes from, among the 128 of two registers.
struct BytePicks {
    std::array<std::uint8_t, 64> from{};
    std::uint64_t picked = 0;  ///< A bit for each byte that has a source.
    std::array<std::uint8_t, 64> others{};

    constexpr void pick(std::size_t to, std::size_t source) {
        from[to] = static_cast<std::uint8_t>(source);
        picked |= std::uint64_t{1} << to;
    }
    /// A field of 16 bits, from network to host order.
    constexpr void pick_swapped(std::size_t to, std::size_t source) {
        pick(to, source + 1);
        pick(to + 1, source);
    }

    [[nodiscard, SDD_AVX512]] __m512i of(__m512i first, __m512i second) const noexcept {
        return _mm512_maskz_permutex2var_epi8(picked, first, _mm512_loadu_si512(from.data()), second) |
               _mm512_loadu_si512(others.data());
    }
};

[[SDD_AVX512]] inline __m512i four_of(__m128i value) noexcept {
    return _mm512_broadcast_i32x4(value);
}

}  // namespace sdd::avx512
