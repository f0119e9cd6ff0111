#include "classify/buckets.hpp"

#include <sys/random.h>

#include <bit>

#include "policy/limits.hpp"

namespace sdd {
namespace {

static_assert(limits::queues < 1U << payload_bits);

/// All ones if the entry has this key, whatever its payload.
template <Family F>
inline __m128i compare(const Point<F>& entry, const Point<F>& key) {
    constexpr std::size_t last = Point<F>::vectors - 1;
    const __m128i without_payload = entry.vector(last) & _mm_set_epi64x(UINT64_MAX >> payload_bits, -1);
    __m128i equal = _mm_cmpeq_epi32(without_payload, key.vector(last));
    for (std::size_t i = 0; i < last; ++i) equal &= _mm_cmpeq_epi32(entry.vector(i), key.vector(i));
    return equal;
}

/// One bit for each slot of the bucket.
template <Family F>
inline unsigned slots_holding(const Point<F>* bucket, const Point<F>& key) {
    const __m128i front = _mm_packs_epi32(compare(bucket[0], key), compare(bucket[1], key));
    const __m128i back = _mm_packs_epi32(compare(bucket[2], key), compare(bucket[3], key));
    return _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(_mm_packs_epi16(front, back), _mm_set1_epi32(-1))));
}

}  // namespace

template <Family F>
std::optional<Shape<F>> Shape<F>::of(const Box<F>& box) {
    Shape shape{.layer = box.low.lanes[Point<F>::layer]};
    for (std::size_t lane = 0; lane < Point<F>::layer; ++lane) {
        const unsigned free_bits = box.high.lanes[lane] - box.low.lanes[lane];
        if ((free_bits & ((free_bits + 1) | box.low.lanes[lane])) != 0) return std::nullopt;
        shape.mask.lanes[lane] = static_cast<std::uint16_t>(~free_bits);
    }
    shape.mask.lanes[Point<F>::protocol] &= UINT8_MAX;
    return shape;
}

template <Family F>
Buckets<F>::Buckets(const Shape<F>& shape, std::size_t count) : shape(shape), count(static_cast<std::uint32_t>(count)) {
    // What stays if the kernel has no random bytes yet.
    for (std::size_t i = 0; i < seed.lanes.size(); ++i) seed.lanes[i] = (i + 1) * mixer >> 16;
    [[maybe_unused]] const auto filled = getrandom(&seed, sizeof seed, GRND_NONBLOCK);
}

template <Family F>
void Buckets<F>::probe(const Point<F>* entries, const Burst<F>& burst, Probes& probes) const noexcept {
    constexpr std::size_t last = Point<F>::vectors - 1;
    const Buckets own = *this;  // No store can change it, so it stays in registers.
    const auto find_homes = [&] {
        if constexpr (F == Family::ipv4) {
            if (burst.simd == Simd::avx512) return probe_avx512(*this, entries, burst, probes);
        }
        const std::size_t size = burst.size;
        for (std::size_t i = 0; i < size; ++i) {
            const std::uint32_t slot = probes.slots[i] = own.home(masked(burst.points[i], own.shape.mask));
            for (std::size_t line = 0; line <= last; ++line) {
                __builtin_prefetch(reinterpret_cast<const char*>(entries + slot) + 64 * line);
            }
        }
        return UINT64_MAX >> (burst_capacity - size);
    };

    const __m128i layer = _mm_insert_epi16(_mm_setzero_si128(), own.shape.layer, 7);
    for (std::uint64_t left = find_homes(); left != 0; left &= left - 1) {
        const int i = std::countr_zero(left);
        // A key that lacks the layer gets a payload, and so equals no entry's key.
        Point<F> key = masked(burst.points[i], own.shape.mask);
        key.set_vector(last, key.vector(last) | _mm_subs_epu16(layer, burst.points[i].vector(last)));
        std::size_t slot = probes.slots[i] / bucket_slots * bucket_slots;
        for (;; slot = slot + bucket_slots == own.slots() ? 0 : slot + bucket_slots) {
            const Point<F>* bucket = entries + slot;
            const unsigned last_is_free = (payload(bucket[3]) - 1) >> 31;  // A comparison would become a branch.
            const unsigned ends = slots_holding(bucket, key) | last_is_free << 3;
            if (ends != 0) [[likely]] {
                slot += std::countr_zero(ends);
                break;
            }
        }
        probes.slots[i] = static_cast<std::uint32_t>(slot);
        probes.payloads[i] = payload(entries[slot]);
    }
}

template struct Shape<Family::ipv4>;
template struct Shape<Family::ipv6>;
template struct Buckets<Family::ipv4>;
template struct Buckets<Family::ipv6>;

}  // namespace sdd
