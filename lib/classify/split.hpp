// Chooses how a node of the decision tree divides its rules. Used by the control thread.
#pragma once

#include <optional>
#include <span>

#include "classify/tree.hpp"

namespace sdd::tree {

/// Consecutive children of a node, numbered as its links are: 0 is the rest.
struct Children {
    Word first = 0;
    Word last = 0;

    [[nodiscard]] Word count() const { return last - first + 1; }
};

/// `region` is always the part of the space that can reach the node.
template <Family F>
struct Split {
    Cut cut;
    Word max_copies = 1;  ///< A rule that overlaps more cells goes to the rest.

    [[nodiscard]] Word child_count() const { return cut.cells + 2; }
    [[nodiscard]] Children children_of(const Box<F>& box, const Box<F>& region) const;
    [[nodiscard]] Box<F> region_of(Word child, Box<F> region) const;

    /// The split that leaves a key with the fewest rules to try, unless none is worth a node.
    static std::optional<Split> choose(std::span<const Rule<F>* const> rules, const Box<F>& region, Word max_copies);
};

}  // namespace sdd::tree
