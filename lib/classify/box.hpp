// Keys as points and mappings as boxes, in a space of 16-bit lanes. Plain values.
//
// A prefix, a port range and a protocol are all just an interval in each lane, so the tables and the trees need not
// know what a lane means. An IPv4 key fills exactly one SSE register.
#pragma once

#include <emmintrin.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>

#include "packet/bytes.hpp"
#include "packet/simd.hpp"
#include "policy/match.hpp"

namespace sdd {

/// Frames that are not IP are points of the IPv4 space.
template <Family F>
struct alignas(16) Point {
    static constexpr std::size_t vectors = F == Family::ipv4 ? 1 : 3;
    static constexpr std::size_t words = 2 * vectors;
    static constexpr std::size_t address_lanes = F == Family::ipv4 ? 2 : 8;

    // Where the fields are. IPv6 leaves four lanes at zero before the ports.
    static constexpr std::size_t src = 0;
    static constexpr std::size_t dst = address_lanes;
    static constexpr std::size_t sport = 8 * vectors - 4;
    static constexpr std::size_t dport = sport + 1;
    static constexpr std::size_t protocol = sport + 2;
    static constexpr std::size_t layer = sport + 3;  ///< Zero if not IP, else at least one of the two below.
    static constexpr std::uint16_t ip_layer = 1;
    static constexpr std::uint16_t port_layer = 256;

    std::array<std::uint16_t, 8 * vectors> lanes;

    [[nodiscard]] __m128i vector(std::size_t i) const noexcept { return load<__m128i>(&lanes[8 * i]); }
    void set_vector(std::size_t i, __m128i value) noexcept { std::memcpy(&lanes[8 * i], &value, sizeof value); }
    [[nodiscard]] std::uint64_t word(std::size_t i) const noexcept { return load<std::uint64_t>(&lanes[4 * i]); }
    auto operator<=>(const Point&) const = default;
};

template <Family F>
Point<F> to_point(const FlowKey& key) noexcept {
    const auto to_host = [](__m128i lanes) { return _mm_or_si128(_mm_slli_epi16(lanes, 8), _mm_srli_epi16(lanes, 8)); };
    // The key ends in ports, protocol, family and has_ports. The last two move up a byte, to become the layer.
    const auto end = load<std::uint64_t>(reinterpret_cast<const char*>(&key) + offsetof(FlowKey, sport));
    const __m128i transport = _mm_cvtsi64_si128(static_cast<std::int64_t>((end & 0xFF'FFFF'FFFF) | end >> 40 << 48));

    Point<F> point;
    if constexpr (F == Family::ipv4) {
        const __m128i src = _mm_cvtsi32_si128(load<int>(key.src.data()));
        const __m128i dst = _mm_cvtsi32_si128(load<int>(key.dst.data()));
        point.set_vector(0, _mm_unpacklo_epi64(to_host(_mm_unpacklo_epi32(src, dst)), transport));
    } else {
        point.set_vector(0, to_host(load<__m128i>(key.src.data())));
        point.set_vector(1, to_host(load<__m128i>(key.dst.data())));
        point.set_vector(2, _mm_slli_si128(transport, 8));
    }
    return point;
}

/// to_point() for a multiple of four keys. Returns whether none of them is IPv6.
[[SDD_AVX512]] bool to_points_avx512(std::span<const FlowKey> keys, Point<Family::ipv4>* points) noexcept;

/// The points from `low` to `high`, both included, in every lane.
template <Family F>
struct Box {
    Point<F> low{};
    Point<F> high{};

    [[nodiscard]] bool contains(const Point<F>& from, const Point<F>& to) const noexcept {
        __m128i outside = _mm_setzero_si128();
        for (std::size_t i = 0; i < Point<F>::vectors; ++i) {
            outside = _mm_or_si128(outside, _mm_subs_epu16(low.vector(i), from.vector(i)));
            outside = _mm_or_si128(outside, _mm_subs_epu16(to.vector(i), high.vector(i)));
        }
        return _mm_movemask_epi8(_mm_cmpeq_epi8(outside, _mm_setzero_si128())) == 0xFFFF;
    }

    /// The part within `region`, which it overlaps.
    [[nodiscard]] Box within(const Box& region) const noexcept {
        Box part;
        for (std::size_t i = 0; i < Point<F>::vectors; ++i) {
            // SSE2 has no unsigned minimum or maximum of 16-bit lanes, but saturation gives them.
            part.low.set_vector(i, _mm_add_epi16(low.vector(i), _mm_subs_epu16(region.low.vector(i), low.vector(i))));
            part.high.set_vector(i,
                                 _mm_sub_epi16(high.vector(i), _mm_subs_epu16(high.vector(i), region.high.vector(i))));
        }
        return part;
    }
};

/// Nothing if the match is only for the other family.
template <Family F>
std::optional<Box<F>> to_box(const Match& match);

template <Family F>
struct Rule {
    Box<F> box;
    Rank rank = 0;
    QueueId queue = default_queue;
    std::uint32_t offset = 0;  ///< Of its copy in a tree's memory, once it has one.
};

inline constexpr std::size_t burst_capacity = 64;

/// Keys of one family on their way through tables and trees, each with the best mapping found so far.
template <Family F>
struct Burst {
    static constexpr std::size_t capacity = burst_capacity;

    Simd simd = Simd::sse2;
    std::size_t size = 0;
    alignas(64) std::array<Point<F>, capacity> points;
    std::array<Rank, capacity> ranks;
    std::array<QueueId, capacity> queues;

    /// Masks instead of a branch, which would be unpredictable.
    void offer(std::size_t key, bool matches, Rank rank, QueueId queue) noexcept {
        const std::uint64_t wins = -static_cast<std::uint64_t>(matches & (rank <= ranks[key]));
        ranks[key] ^= (ranks[key] ^ rank) & wins;
        queues[key] ^= (queues[key] ^ queue) & static_cast<QueueId>(wins);
    }
};

}  // namespace sdd
