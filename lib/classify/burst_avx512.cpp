// The steps of an IPv4 burst that gain from AVX-512, where one register holds four points, or a whole bucket.
#include "classify/buckets.hpp"
#include "packet/avx512.hpp"

namespace sdd {
namespace {

using Point4 = Point<Family::ipv4>;

/// to_point() for four keys.
constexpr avx512::BytePicks point_picks = [] {
    avx512::BytePicks picks;
    for (std::size_t key = 0; key < 4; ++key) {
        const auto lane = [&](std::size_t i) { return key * sizeof(Point4) + 2 * i; };
        // The two words that matter past byte 128 are blended into the second register, over unused ones.
        const auto field = [&](std::size_t offset) {
            const std::size_t at = key * sizeof(FlowKey) + offset;
            return at < 128 ? at : at < 144 ? at - 32 : at - 64;
        };
        for (std::size_t i = 0; i < Point4::address_lanes; ++i) {
            picks.pick_swapped(lane(Point4::src + i), field(offsetof(FlowKey, src) + 2 * i));
            picks.pick_swapped(lane(Point4::dst + i), field(offsetof(FlowKey, dst) + 2 * i));
        }
        for (std::size_t i = 0; i < 5; ++i) picks.pick(lane(Point4::sport) + i, field(offsetof(FlowKey, sport) + i));
        picks.pick(lane(Point4::layer), field(offsetof(FlowKey, family)));
        picks.pick(lane(Point4::layer) + 1, field(offsetof(FlowKey, has_ports)));
    }
    return picks;
}();

/// The two products of NH for each of four keys.
[[SDD_AVX512]] inline __m512i products_of(__m512i keys, __m512i seed) {
    const __m512i terms = _mm512_add_epi32(keys, seed);
    return _mm512_mul_epu32(terms, _mm512_srli_epi64(terms, 32));
}

[[SDD_AVX512]] inline __m512i folded(__m512i values) {
    return values ^ _mm512_srli_epi64(values, 32);
}

/// Compares four keys with their buckets. Each quarter of the result is for one slot, and each word in it for one key.
/// A word is zero unless a search may end there; then it has the payload above a byte with four plus the slot's number.
[[SDD_AVX512]] inline __m512i endings(const Point4* entries, const std::uint32_t* homes, const Point4* keys) {
    __m512i differences[4];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
        differences[i] = _mm512_load_si512(entries + homes[i]) ^ avx512::four_of(keys[i].vector(0));
    }
    const __m512i addresses = _mm512_unpacklo_epi32(differences[0], differences[1]);
    const __m512i ends = _mm512_unpackhi_epi32(differences[0], differences[1]);
    const __m512i more_addresses = _mm512_unpacklo_epi32(differences[2], differences[3]);
    const __m512i more_ends = _mm512_unpackhi_epi32(differences[2], differences[3]);
    const __m512i last = _mm512_unpackhi_epi64(ends, more_ends);
    const __m512i protocol = _mm512_set1_epi32(UINT8_MAX);
    const __m512i differs = _mm512_unpacklo_epi64(addresses, more_addresses) |
                            _mm512_unpackhi_epi64(addresses, more_addresses) | _mm512_unpacklo_epi64(ends, more_ends) |
                            (last & protocol);
    const __m512i payloads = _mm512_andnot_si512(protocol, last);
    const __m512i equal_or_free = _mm512_min_epu32(differs, payloads);
    return _mm512_maskz_or_epi32(_mm512_testn_epi32_mask(equal_or_free, equal_or_free), payloads,
                                 _mm512_setr_epi32(4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7));
}

/// For each of eight keys, the greatest of its endings(): the match, if there is one.
[[SDD_AVX512]] inline __m256i best_endings(__m512i front, __m512i back) {
    const __m512i halves =
        _mm512_max_epu32(_mm512_shuffle_i32x4(front, back, 0x44), _mm512_shuffle_i32x4(front, back, 0xEE));
    return _mm512_castsi512_si256(
        _mm512_max_epu32(_mm512_shuffle_i32x4(halves, halves, 0x88), _mm512_shuffle_i32x4(halves, halves, 0xDD)));
}

}  // namespace

[[SDD_AVX512]] bool to_points_avx512(std::span<const FlowKey> keys, Point4* points) noexcept {
    __m512i all = _mm512_setzero_si512();
    for (std::size_t i = 0; i < keys.size(); i += 4) {
        const char* bytes = reinterpret_cast<const char*>(&keys[i]);
        const __m512i second =
            _mm512_mask_broadcast_i64x4(_mm512_loadu_si512(bytes + 64), 0b101000, _mm256_loadu_epi8(bytes + 128));
        const __m512i four = point_picks.of(_mm512_loadu_si512(bytes), second);
        _mm512_storeu_si512(points + i, four);
        all |= four;
    }
    static_assert(static_cast<int>(Family::ipv6) == 2);
    return _mm512_mask_test_epi16_mask(0x80808080, all, _mm512_set1_epi16(2)) == 0;
}

[[SDD_AVX512]] std::uint64_t probe_avx512(const Buckets<Family::ipv4>& buckets, const Point4* entries,
                                          const Burst<Family::ipv4>& burst, Probes& probes) noexcept {
    const std::size_t size = burst.size;
    const __m512i mask = avx512::four_of(buckets.shape.mask.vector(0));
    const __m512i layer = _mm512_maskz_set1_epi16(0x80808080, static_cast<short>(buckets.shape.layer));
    const __m512i seed = avx512::four_of(buckets.seed.vector(0));
    const __m512i count = _mm512_set1_epi64(buckets.count);
    const __m512i in_order = _mm512_zextsi256_si512(_mm256_setr_epi32(1, 5, 9, 13, 3, 7, 11, 15));

    // Points past the end may hold anything: they too hash to some bucket.
    alignas(64) std::array<Point4, burst_capacity> keys;
    std::uint64_t left = 0;
    for (std::size_t i = 0; i < size; i += 8) {
        __m512i products[2];
#pragma GCC unroll 2
        for (std::size_t half = 0; half < 2; ++half) {
            const __m512i points = _mm512_loadu_si512(&burst.points[i + 4 * half]);
            _mm512_store_si512(&keys[i + 4 * half], points & mask);
            if (const std::uint32_t lacking = _mm512_cmplt_epu16_mask(points, layer)) [[unlikely]] {
                left |= std::uint64_t{_pext_u32(lacking, 0x80808080)} << (i + 4 * half);
            }
            products[half] = products_of(points & mask, seed);
        }
        const __m512i sums = _mm512_add_epi64(_mm512_unpacklo_epi64(products[0], products[1]),
                                              _mm512_unpackhi_epi64(products[0], products[1]));
        const __m512i hashes = folded(_mm512_mul_epu32(folded(sums), _mm512_set1_epi64(buckets.mixer)));
        const __m512i homes = _mm512_permutexvar_epi32(in_order, _mm512_mul_epu32(hashes, count));
        _mm256_storeu_epi32(&probes.slots[i], _mm256_slli_epi32(_mm512_castsi512_si256(homes), 2));
    }
    constexpr std::uint32_t buckets_in_first_cache = 512;
    if (buckets.count > buckets_in_first_cache) {
        for (std::size_t i = 0; i < size; ++i) __builtin_prefetch(entries + probes.slots[i]);
    }

    for (std::size_t i = 0; i < size; i += 8) {
        std::uint32_t* slots = &probes.slots[i];
        const __m256i best = best_endings(endings(entries, slots, &keys[i]), endings(entries, slots + 4, &keys[i + 4]));
        left |= std::uint64_t{_mm256_testn_epi32_mask(best, best)} << i;
        _mm256_storeu_epi32(slots, _mm256_loadu_epi32(slots) | (best & _mm256_set1_epi32(bucket_slots - 1)));
        _mm256_storeu_epi32(&probes.payloads[i], _mm256_srli_epi32(best, 8));
    }
    return _bzhi_u64(left, size);
}

}  // namespace sdd
