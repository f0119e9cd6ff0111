// The one's complement sum of more than a few headers. A pure function.
#pragma once

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"

namespace sdd {

/// Equals ones_complement_sum(), for up to 1 MB, and takes 32 bytes at a time.
inline std::uint16_t payload_sum(std::span<const std::uint8_t> bytes) noexcept {
    // Every x86-64 has vectors of this size. Summing in the machine's byte order only swaps the result (RFC 1071).
    using Lanes = std::uint32_t __attribute__((vector_size(16)));
    Lanes low{};
    Lanes high{};
    for (; bytes.size() >= 2 * sizeof(Lanes); bytes = bytes.subspan(2 * sizeof(Lanes))) {
        const auto one = load<Lanes>(bytes.data());
        const auto other = load<Lanes>(bytes.data() + sizeof(Lanes));
        low += (one & 0xFFFF) + (other & 0xFFFF);
        high += (one >> 16) + (other >> 16);
    }
    std::uint64_t sum = 0;
    for (int lane = 0; lane < 4; ++lane) sum += std::uint64_t{low[lane]} + high[lane];
    return ones_complement_sum(bytes, __builtin_bswap16(fold_carries(sum)));
}

}  // namespace sdd
