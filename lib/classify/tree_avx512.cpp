// The search of tree.cpp for IPv4, with sixteen visits to a register. Lists grow by compressing registers into them.
#include <algorithm>

#include "classify/tree.hpp"
#include "packet/avx512.hpp"

namespace sdd::tree {
namespace {

/// Pairs of a word and a key. Registers are loaded and stored whole, so there is room for one more at the end.
template <std::size_t Capacity>
struct WorkList {
    alignas(64) std::array<Word, Capacity + 16> words;
    alignas(64) std::array<Word, Capacity + 16> keys;

    /// Returns the new size.
    [[SDD_AVX512]] std::size_t append(std::size_t size, __mmask16 chosen, __m512i more_words, __m512i more_keys) {
        _mm512_storeu_si512(&words[size], _mm512_maskz_compress_epi32(chosen, more_words));
        _mm512_storeu_si512(&keys[size], _mm512_maskz_compress_epi32(chosen, more_keys));
        return size + _mm_popcnt_u32(chosen);
    }
};

class WideSearch {
public:
    using Keys = Burst<Family::ipv4>;

    WideSearch(const Word* words, Keys& burst) : words_(words), burst_(burst) {}

    [[SDD_AVX512]] void run() noexcept {
        const __m512i numbers = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        for (std::size_t i = 0; i < burst_.size; i += 16) {
            sort_out(_mm512_maskz_mov_epi32(first(burst_.size - i), all(words_[0])), _mm512_add_epi32(numbers, all(i)));
        }
        for (std::size_t i = 0; i < burst_.size; ++i) {
            _mm256_store_epi32(&corners_[i], _mm256_broadcast_i32x4(burst_.points[i].vector(0)) ^ high_half());
        }
        while (nodes_ != 0) {
            if (leaves_ > most_leaves - 2 * batch) try_leaves();
            descend();
        }
        try_leaves();
    }

private:
    static constexpr std::size_t batch = burst_capacity;
    static constexpr std::size_t most_leaves = 6 * batch;

    [[SDD_AVX512]] static __m512i all(std::size_t value) { return _mm512_set1_epi32(static_cast<int>(value)); }
    /// `count` is at most a batch.
    [[SDD_AVX512]] static __mmask16 first(std::size_t count) { return _bzhi_u32(0xFFFF, count); }
    /// Inverting a box's high corner, and the point too, makes one comparison do for both corners.
    [[SDD_AVX512]] static __m256i high_half() { return _mm256_setr_epi64x(0, 0, -1, -1); }

    [[SDD_AVX512]] void sort_out(__m512i links, __m512i keys) noexcept {
        nodes_ = stack_.append(nodes_, _mm512_test_epi32_mask(links, all(node_flag)), links, keys);
        leaves_ = leaf_list_.append(leaves_, _mm512_test_epi32_mask(links, all(node_flag - 1)), links, keys);
    }

    /// The first four words of four nodes.
    [[SDD_AVX512]] __m512i heads(const Word* links, std::size_t step) const noexcept {
        const auto head = [&](std::size_t i) { return words_ + offset_of(links[i * step]); };
        __m512i four = _mm512_castsi128_si512(load<__m128i>(head(0)));
        four = _mm512_inserti32x4(four, load<__m128i>(head(1)), 1);
        four = _mm512_inserti32x4(four, load<__m128i>(head(2)), 2);
        return _mm512_inserti32x4(four, load<__m128i>(head(3)), 3);
    }

    /// Takes a batch of nodes off the stack, and sorts out the two links that each leads to.
    [[SDD_AVX512]] void descend() noexcept {
        static_assert(offsetof(Cut, lane) == 2 && offsetof(Cut, shift) == 3 && cut_words == 2);
        const std::size_t count = std::min(nodes_, batch);
        _mm512_storeu_si512(&stack_.words[nodes_], _mm512_setzero_si512());
        nodes_ -= count;
        struct {
            __m512i cell, rest, keys;
        } reached[batch / 16];
        for (std::size_t i = 0; i < count; i += 16) {
            const __mmask16 used = first(count - i);
            const Word* links = &stack_.words[nodes_ + i];
            const __m512i a = heads(links, 4), b = heads(links + 1, 4), c = heads(links + 2, 4),
                          d = heads(links + 3, 4);
            const __m512i front = _mm512_unpacklo_epi32(a, b), back = _mm512_unpacklo_epi32(c, d);
            const __m512i cuts = _mm512_unpacklo_epi64(front, back);
            const __m512i cells = _mm512_unpackhi_epi64(front, back);
            const __m512i rest = _mm512_unpacklo_epi64(_mm512_unpackhi_epi32(a, b), _mm512_unpackhi_epi32(c, d));

            const __m512i keys = _mm512_loadu_si512(&stack_.keys[nodes_ + i]);
            const __m512i lanes = _mm512_slli_epi32(keys, 3) | (_mm512_srli_epi32(cuts, 16) & all(7));
            const __m512i cell = _mm512_srlv_epi32(_mm512_sub_epi32(values_of(lanes), cuts & all(UINT16_MAX)),
                                                   _mm512_srli_epi32(cuts, 24));
            const __m512i offsets = _mm512_slli_epi32(_mm512_srli_epi32(_mm512_loadu_si512(links), 4), 2);
            const __m512i places = _mm512_add_epi32(offsets, _mm512_min_epu32(cell, cells));
            reached[i / 16] = {_mm512_mask_i32gather_epi32(all(0), used, places, words_ + cut_words + 1, sizeof(Word)),
                               _mm512_maskz_mov_epi32(used, rest), keys};
        }
        for (std::size_t i = 0; 16 * i < count; ++i) {
            sort_out(reached[i].cell, reached[i].keys);
            sort_out(reached[i].rest, reached[i].keys);
        }
    }

    /// Looks up lanes of the burst's points, numbered through all of them. Permuting is quicker than gathering.
    [[SDD_AVX512]] __m512i values_of(__m512i lanes) const noexcept {
        const __m512i part = _mm512_srli_epi32(lanes, 6);
        __m512i values = _mm512_setzero_si512();
        for (std::size_t i = 0; 8 * i < burst_.size; ++i) {
            const __m512i found = _mm512_permutex2var_epi16(_mm512_load_si512(&burst_.points[8 * i]), lanes,
                                                            _mm512_load_si512(&burst_.points[8 * i + 4]));
            values = _mm512_mask_mov_epi32(values, _mm512_cmpeq_epi32_mask(part, all(i)), found);
        }
        return values & all(UINT16_MAX);
    }

    [[SDD_AVX512]] void try_leaves() noexcept {
        const __m512i leaf = _mm512_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3);
        const __m512i place = avx512::four_of(_mm_setr_epi32(0, 1, 2, 3));
        _mm_storeu_epi32(&leaf_list_.words[leaves_], _mm_setzero_si128());
        std::size_t count = 0;
        for (std::size_t i = 0; i < leaves_; i += 4) {
            const __m512i links = _mm512_permutexvar_epi32(leaf, _mm512_loadu_si512(&leaf_list_.words[i]));
            const __m512i keys = _mm512_permutexvar_epi32(leaf, _mm512_loadu_si512(&leaf_list_.keys[i]));
            count = rules_.append(count, _mm512_cmplt_epu32_mask(place, links & all(node_flag - 1)),
                                  heads(&leaf_list_.words[i], 1), keys);
        }
        leaves_ = 0;
        offer(keep_matches(count));
    }

    /// Of so many rules to be tried, returns how many match their keys, and leaves those at the front.
    [[SDD_AVX512]] std::size_t keep_matches(std::size_t count) noexcept {
        const Word* const words = words_;
        alignas(32) std::array<std::uint16_t, most_leaves * leaf_rules + 16> outside;
        for (std::size_t i = 0; i < count; ++i) {
            const __m256i box = _mm256_loadu_epi32(words + rules_.words[i]) ^ high_half();
            _store_mask16(&outside[i], _mm256_cmpgt_epu16_mask(box, _mm256_load_epi32(&corners_[rules_.keys[i]])));
        }
        std::size_t matches = 0;
        for (std::size_t i = 0; i < count; i += 16) {
            const __m256i lanes = _mm256_load_epi32(&outside[i]);
            matches =
                rules_.append(matches, _mm256_mask_testn_epi16_mask(first(std::min(count - i, batch)), lanes, lanes),
                              _mm512_load_si512(&rules_.words[i]), _mm512_load_si512(&rules_.keys[i]));
        }
        return matches;
    }

    void offer(std::size_t matches) noexcept {
        const Word* const words = words_;
        Keys& burst = burst_;
        for (std::size_t i = 0; i < matches; ++i) {
            const auto* rule = reinterpret_cast<const Rule<Family::ipv4>*>(words + rules_.words[i]);
            burst.offer(rules_.keys[i], true, rule->rank, rule->queue);
        }
    }

    const Word* words_;
    Keys& burst_;
    std::size_t nodes_ = 0;
    std::size_t leaves_ = 0;
    alignas(32) std::array<std::array<std::uint16_t, 16>, batch> corners_;  ///< Each point, and its inverse.
    WorkList<(max_depth + 2) * 2 * batch> stack_;                           ///< Of links to nodes, as in tree.cpp.
    WorkList<most_leaves> leaf_list_;
    WorkList<most_leaves * leaf_rules> rules_;  ///< By their offsets.
};

/// For a tree that is a single leaf, whose rules are in order of rank. Each is tried on eight keys at once.
[[SDD_AVX512]] void search_leaf(const Word* words, Burst<Family::ipv4>& burst) noexcept {
    const Word* leaf = words + offset_of(words[0]);
    for (Word place = words[0] % node_flag; place-- > 0;) {
        const auto& rule = *reinterpret_cast<const Rule<Family::ipv4>*>(words + leaf[place]);
        const __m512i low = avx512::four_of(rule.box.low.vector(0));
        const __m512i high = avx512::four_of(rule.box.high.vector(0));
        const __m512i rank = _mm512_set1_epi64(static_cast<std::int64_t>(rule.rank));
        const __m256i queue = _mm256_set1_epi32(static_cast<int>(rule.queue));
        for (std::size_t i = 0; i < burst.size; i += 8) {
            const __m512i front = _mm512_load_si512(&burst.points[i]);
            const __m512i back = _mm512_load_si512(&burst.points[i + 4]);
            // Packing keeps what is not zero so, and leaves a word of 64 bits for each key.
            const __m512i outside = _mm512_packs_epi16(_mm512_subs_epu16(low, front) | _mm512_subs_epu16(front, high),
                                                       _mm512_subs_epu16(low, back) | _mm512_subs_epu16(back, high));
            const __m512i in_order = _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), outside);
            const __mmask8 inside = _mm512_testn_epi64_mask(in_order, in_order);
            _mm512_storeu_si512(&burst.ranks[i],
                                _mm512_mask_mov_epi64(_mm512_loadu_si512(&burst.ranks[i]), inside, rank));
            _mm256_storeu_epi32(&burst.queues[i],
                                _mm256_mask_mov_epi32(_mm256_loadu_epi32(&burst.queues[i]), inside, queue));
        }
    }
}

}  // namespace

[[SDD_AVX512]] void search_avx512(const Word* words, Burst<Family::ipv4>& burst) noexcept {
    (words[0] & node_flag) == 0 ? search_leaf(words, burst) : WideSearch(words, burst).run();
}

}  // namespace sdd::tree
