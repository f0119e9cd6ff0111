// The whole burst descends together, through lists of pending work. Nothing branches on a key: every result is stored,
// and the list grows by zero or one. So there is little to mispredict, and the cache misses of all keys overlap.
#include "classify/tree.hpp"

#include <algorithm>

namespace sdd::tree {

template <Family F>
void search(const Word* words, Burst<F>& burst) noexcept {
    constexpr std::size_t batch = Burst<F>::capacity;
    struct Visit {
        Word link;
        Word key;
    };
    // The stack is in order of depth and a batch comes off its top, so no depth has more than one batch's children.
    std::array<Visit, 2 * batch*(max_depth + 2)> stack;
    std::array<Word, 2 * batch * leaf_rules> candidate_rules;
    std::array<std::uint8_t, 2 * batch * leaf_rules> candidate_keys;
    std::size_t pending = 0;
    std::size_t candidates = 0;

    const auto follow = [&](Word link, Word key) {
        stack[pending] = {link, key};
        pending += (link & node_flag) / node_flag;
        const Word key_in_each_byte = key * 0x01010101;
        std::memcpy(&candidate_rules[candidates], words + offset_of(link), leaf_rules * sizeof(Word));
        std::memcpy(&candidate_keys[candidates], &key_in_each_byte, leaf_rules);
        candidates += link % node_flag;
    };

    const Word root = words[0];
    for (Word key = 0, size = burst.size; key < size; ++key) follow(root, key);
    for (;;) {
        std::size_t hits = 0;
        for (std::size_t i = 0; i < candidates; ++i) {
            const Word offset = candidate_rules[hits] = candidate_rules[i];
            const std::uint8_t key = candidate_keys[hits] = candidate_keys[i];
            hits +=
                reinterpret_cast<const Rule<F>*>(words + offset)->box.contains(burst.points[key], burst.points[key]);
        }
        for (std::size_t i = 0; i < hits; ++i) {
            const auto* rule = reinterpret_cast<const Rule<F>*>(words + candidate_rules[i]);
            burst.offer(candidate_keys[i], true, rule->rank, rule->queue);
        }
        candidates = 0;
        if (pending == 0) return;

        std::array<Visit, batch> visits;
        const std::size_t count = std::min(pending, batch);
        pending -= count;
        std::copy_n(&stack[pending], count, visits.begin());
        for (std::size_t i = 0; i < count; ++i) {
            const Word key = visits[i].key;
            const Word* node = words + offset_of(visits[i].link);
            const auto cut = load<Cut>(node);
            follow(node[cut_words + 1 + cut.cell_of(burst.points[key].lanes[cut.lane])], key);
            follow(node[cut_words], key);
        }
    }
}

template void search(const Word*, Burst<Family::ipv4>&) noexcept;
template void search(const Word*, Burst<Family::ipv6>&) noexcept;

}  // namespace sdd::tree
