// Path sets and their numbers, in the one form that every way of finding them shares. Constant once made.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "fabric/topology.hpp"

namespace sdd::fabric::xpath {

/// A node that forwards. They are the first nodes of a topology, and most of the rest are hosts that do not.
using Relay = Node;
using Walk = std::vector<Relay>;

/// A path set's number, which becomes the low bits of its ID. Not every label need have a set.
using Label = std::uint32_t;

/// Consecutive labels that leave a node the same way. A node is its own `next` where a path ends.
struct Run {
    Label first = 0;
    Label last = 0;
    Relay next = 0;
};

/// The bits that tell `count` things apart.
constexpr unsigned bits_for(std::uint64_t count) {
    return count < 2 ? 0 : static_cast<unsigned>(std::bit_width(count - 1));
}

/// With `count` values in a field of bits_for(count) bits, the values fall into aligned blocks, one for each bit of
/// `count`. Exchanging two of one block maps prefixes to prefixes. Returns the first value of the block.
constexpr std::uint32_t first_of_block(std::uint32_t value, std::uint32_t count) {
    return value & ~(std::bit_floor(value ^ count) - 1);
}

class Routes {
public:
    struct Size {
        std::uint64_t paths = 0;
        std::uint64_t sets = 0;
        unsigned bits = 0;  ///< Of a label. Nothing but size() may be called if there are more than 32.
    };

    virtual ~Routes() = default;
    [[nodiscard]] virtual Size size() const = 0;
    [[nodiscard]] virtual bool has_set(Label label) const = 0;

    /// One label for each path between two different ends.
    [[nodiscard]] virtual std::vector<Label> labels(Relay source, Relay destination) const = 0;

    /// Where a set that passes `at` goes on.
    [[nodiscard]] virtual Relay next(Label label, Relay at) const = 0;

    /// The sets that pass `at`, in order. A run may span labels without a set, unless it ends at `at`.
    [[nodiscard]] virtual std::vector<Run> runs(Relay at) const = 0;

    /// The first node of those whose tables are equivalent to that of `at`.
    [[nodiscard]] virtual Relay representative(Relay at) const { return at; }

    [[nodiscard]] Walk walk(Label label, Relay source) const {
        Walk nodes{source};
        for (Relay on = next(label, source); on != nodes.back(); on = next(label, on)) nodes.push_back(on);
        return nodes;
    }
};

}  // namespace sdd::fabric::xpath
