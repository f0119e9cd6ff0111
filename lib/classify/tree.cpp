// The whole burst descends together, through lists of pending work. Nothing branches on a key: every result is stored,
// and the list grows by zero or one. So there is little to mispredict, and the cache misses of all keys overlap.
#include "classify/tree.hpp"

#include <algorithm>
#include <bit>

namespace sdd::tree {
namespace {

template <Family F>
class Search {
public:
    Search(const Word* words, Burst<F>& burst) : words_(words), burst_(burst) {}

    void run() noexcept {
        for (Word key = 0, size = burst_.size; key < size; ++key) reached_[key] = {words_[0], key};
        sort_out(burst_.size);
        while (pending_ != 0) sort_out(descend());
    }

private:
    static constexpr std::size_t batch = Burst<F>::capacity;

    struct Visit {
        Word link;
        Word key;
    };

    /// Takes a batch of nodes off the stack. Returns how many links that reached.
    std::size_t descend() noexcept {
        const std::size_t count = std::min(pending_, batch);
        pending_ -= count;
        const Visit* visits = &stack_[pending_];
        for (std::size_t i = 0; i < count; ++i) {
            const auto [link, key] = visits[i];
            const Word* node = words_ + offset_of(link);
            const auto cut = load<Cut>(node);
            reached_[2 * i] = {node[cut_words + 1 + cut.cell_of(burst_.points[key].lanes[cut.lane])], key};
            reached_[2 * i + 1] = {node[cut_words], key};
        }
        return 2 * count;
    }

    /// Stacks the nodes that were reached, and tries the rules of the leaves.
    void sort_out(std::size_t count) noexcept {
        const Word* const words = words_;
        std::size_t pending = pending_;
        std::size_t candidates = 0;
        for (std::size_t i = 0; i < count; ++i) {
            const Visit visit = reached_[i];
            const Word key_in_each_byte = visit.key * 0x01010101;
            // Reading a node as if it were a leaf does no harm, and fetches it for the next round.
            std::memcpy(&candidate_rules_[candidates], words + offset_of(visit.link), leaf_rules * sizeof(Word));
            std::memcpy(&candidate_keys_[candidates], &key_in_each_byte, leaf_rules);
            stack_[pending] = visit;
            candidates += visit.link % node_flag;
            pending += (visit.link & node_flag) / node_flag;
        }
        pending_ = pending;
        for (std::size_t first = 0; first < candidates; first += 64) try_rules(first, std::min(first + 64, candidates));
    }

    void try_rules(std::size_t first, std::size_t end) noexcept {
        const Word* const words = words_;
        Burst<F>& burst = burst_;
        const auto rule = [&](std::size_t i) { return reinterpret_cast<const Rule<F>*>(words + candidate_rules_[i]); };
        std::uint64_t hits = 0;
        for (std::size_t i = end; i-- > first;) {
            const Point<F>& point = burst.points[candidate_keys_[i]];
            hits = 2 * hits + rule(i)->box.contains(point, point);
        }
        for (; hits != 0; hits &= hits - 1) {
            const std::size_t i = first + std::countr_zero(hits);
            burst.offer(candidate_keys_[i], true, rule(i)->rank, rule(i)->queue);
        }
    }

    const Word* words_;
    Burst<F>& burst_;
    std::size_t pending_ = 0;
    /// In order of depth. A batch comes off its top, so no depth ever has more than one batch's children.
    std::array<Visit, (max_depth + 2) * 2 * batch> stack_;
    std::array<Visit, 2 * batch> reached_;
    std::array<Word, 2 * batch * leaf_rules> candidate_rules_;
    std::array<std::uint8_t, 2 * batch * leaf_rules> candidate_keys_;
};

}  // namespace

template <Family F>
void search(const Word* words, Burst<F>& burst) noexcept {
    if constexpr (F == Family::ipv4) {
        if (burst.simd == Simd::avx512) return search_avx512(words, burst);
    }
    Search<F>(words, burst).run();
}

template void search(const Word*, Burst<Family::ipv4>&) noexcept;
template void search(const Word*, Burst<Family::ipv6>&) noexcept;

}  // namespace sdd::tree
