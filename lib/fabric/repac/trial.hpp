// Judges a pathmap and its marks by walking random flows through modelled switches. For the thread that owns those.
#pragma once

#include <random>

#include "fabric/repac/marks.hpp"
#include "fabric/repac/switches.hpp"

namespace sdd::fabric::repac {

/// Its sequence is the same on every platform, which is not so of the standard distributions.
using Random = std::mt19937_64;

/// A TCP packet with any addresses, ports and flow label, and the TTL of one that RePaC governs.
Header random_header(Family family, Random& random);

struct Tally {
    std::uint64_t hits = 0;
    std::uint64_t trials = 0;

    void add(bool hit) {
        hits += hit ? 1 : 0;
        ++trials;
    }
    [[nodiscard]] double share() const { return static_cast<double>(hits) / static_cast<double>(trials); }
};

/// The paper's Table 4. Each trial sees a random flow's path in `before`, changes `field` at random, and asks whether
/// the packet takes the path in `after` that the pathmap predicts. Flows that cannot be delivered are left out.
void try_predictions(const Pathmap& pathmap, Field field, const Switches& before, const Switches& after, Ends ends,
                     std::size_t trials, Random& random, Tally& tally);

struct MarkEffect {
    Tally moved;     ///< The flow takes another path.
    Tally disjoint;  ///< That has no switch in common with the first, but for its ends.
};

/// For each mark, over random flows between any two endpoints that have several paths.
std::vector<MarkEffect> try_marks(const Marks& marks, const Switches& switches, Family family, Random& random);

}  // namespace sdd::fabric::repac
