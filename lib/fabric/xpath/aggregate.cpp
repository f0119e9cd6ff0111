#include "fabric/xpath/aggregate.hpp"

#include <algorithm>
#include <iterator>

namespace sdd::fabric::xpath {
namespace {

constexpr Label low_mask(unsigned bits) {
    return static_cast<Label>((std::uint64_t{1} << bits) - 1);
}

/// A binary trie with a leaf wherever one run is left, and no node with a single child.
class Trie {
public:
    explicit Trie(std::span<const Run> runs) {
        nodes_.reserve(2 * runs.size());
        grow(runs, 0, ~Label{0});
    }

    /// A node needs an entry only if what it inherits is not among its best hops.
    void choose(std::size_t index, const Relay* inherited, std::vector<LabelBlock>& table) const {
        const Branch& node = nodes_[index];
        const std::span<const Relay> best = hops_of(node);
        if (inherited == nullptr || !std::ranges::binary_search(best, *inherited)) {
            inherited = best.data();
            table.push_back({node.first, node.free_bits, *inherited});
        }
        if (node.upper == 0) return;
        choose(index + 1, inherited, table);
        choose(node.upper, inherited, table);
    }

private:
    struct Branch {
        Label first = 0;
        unsigned free_bits = 0;
        std::size_t upper = 0;  ///< 0 in a leaf. The lower child follows its parent.
        std::size_t hops_begin = 0;
        std::size_t hops_end = 0;
    };

    /// The hops that, if inherited, leave the fewest entries below the node.
    [[nodiscard]] std::span<const Relay> hops_of(const Branch& node) const {
        return std::span{hops_}.subspan(node.hops_begin, node.hops_end - node.hops_begin);
    }

    std::size_t grow(std::span<const Run> runs, Label low, Label high) {
        low = std::max(low, runs.front().first);
        high = std::min(high, runs.back().last);
        const auto bits = static_cast<unsigned>(std::bit_width(low ^ high));
        const std::size_t index = nodes_.size();
        nodes_.push_back({low & ~low_mask(bits), bits});

        if (runs.size() == 1) {
            merged_.assign(1, runs.front().next);
        } else {
            const Label middle = high & ~low_mask(bits - 1);
            const auto above = std::ranges::lower_bound(runs, middle, {}, &Run::first);
            const auto straddling = std::prev(above)->last >= middle ? std::prev(above) : above;
            grow({runs.begin(), above}, low, middle - 1);
            const std::size_t upper = grow({straddling, runs.end()}, middle, high);
            nodes_[index].upper = upper;
            merge(hops_of(nodes_[index + 1]), hops_of(nodes_[upper]));
        }
        nodes_[index].hops_begin = hops_.size();
        hops_.insert(hops_.end(), merged_.begin(), merged_.end());
        nodes_[index].hops_end = hops_.size();
        return index;
    }

    void merge(std::span<const Relay> lower, std::span<const Relay> upper) {
        merged_.clear();
        std::ranges::set_intersection(lower, upper, std::back_inserter(merged_));
        if (merged_.empty()) std::ranges::set_union(lower, upper, std::back_inserter(merged_));
    }

    std::vector<Branch> nodes_;
    std::vector<Relay> hops_;
    std::vector<Relay> merged_;
};

}  // namespace

std::vector<LabelBlock> aggregate(std::span<const Run> runs) {
    std::vector<LabelBlock> table;
    if (!runs.empty()) Trie{runs}.choose(0, nullptr, table);
    return table;
}

std::vector<LabelBlock> exact_cover(const Run& run) {
    std::vector<LabelBlock> blocks;
    for (std::uint64_t first = run.first; first <= run.last;) {
        const auto aligned = static_cast<unsigned>(std::countr_zero(first));
        const unsigned bits = std::min(aligned, static_cast<unsigned>(std::bit_width(run.last - first + 1)) - 1);
        blocks.push_back({static_cast<Label>(first), bits, run.next});
        first += std::uint64_t{1} << bits;
    }
    return blocks;
}

}  // namespace sdd::fabric::xpath
