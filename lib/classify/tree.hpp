// A decision tree as it lies in memory, and its search. The TX lcore reads it; a TreeBuilder writes it.
//
// A node cuts one lane into equal cells. A rule goes into the few cells that it overlaps or, if it is wide in that
// lane, into the node's "rest". A key visits its cell and the rest, so wide rules are not copied all over the tree.
#pragma once

#include <cstdint>

#include "classify/box.hpp"

namespace sdd::tree {

/// A tree is an array of words, handed out in blocks of four. Word 0 is the link to the root.
using Word = std::uint32_t;
inline constexpr Word block_words = 4;

/// A leaf is one block: the offsets of its rules, the best first.
inline constexpr Word leaf_rules = block_words;

/// Of nodes that can lead to two others. It bounds the search's stack.
inline constexpr std::size_t max_depth = 24;

// A link is the number of a block, times 16, plus either this flag or the number of rules in the leaf. Zero is empty.
inline constexpr Word node_flag = 8;

constexpr Word make_link(Word offset, Word kind) {
    return offset / block_words << 4 | kind;
}

constexpr Word offset_of(Word link) {
    return (link >> 4) * block_words;
}

/// Starts a node. Then come the links: to the rest, to each cell, and to what lies outside all the cells.
struct Cut {
    std::uint16_t base = 0;  ///< Where the first cell starts.
    std::uint8_t lane = 0;
    std::uint8_t shift = 0;  ///< Cells are two to this power wide.
    Word cells = 0;

    /// `cells` for a value outside them.
    [[nodiscard]] Word cell_of(Word value) const noexcept {
        const Word cell = (value - base) >> shift;
        return cell < cells ? cell : cells;
    }
};
inline constexpr Word cut_words = sizeof(Cut) / sizeof(Word);

/// Offers each key of the burst the rules that match it, among them the best. No key may have had an offer yet.
template <Family F>
void search(const Word* words, Burst<F>& burst) noexcept;
[[SDD_AVX512]] void search_avx512(const Word* words, Burst<Family::ipv4>& burst) noexcept;

}  // namespace sdd::tree
