// What each pair may claim of a period, so that no pair's demand can crowd out another's. Its scheduler owns it.
//
// A claim is time on a circuit. While no port is asked for more than a period, it is simply the pair's demand. Beyond
// that it is the pair's max-min fair share, by weight. A period may have too few slots for everyone, so the claim of a
// pair that is left out grows until its turn comes. Nothing else is remembered: if no pair is left out, equal demands
// get equal plans.
#pragma once

#include "circuit/pairs.hpp"

namespace sdd::circuit {

struct Claims {
    Times wanted;  ///< Each pair's demand, up to a whole period.
    Times claimed;
    std::vector<std::uint32_t> waited;  ///< For how many periods in a row the pair has been left out.
    std::vector<bool> overloaded;       ///< For each port, whether more than a period is wanted of it.
};

class WaitingList {
public:
    [[nodiscard]] Claims claims(const Fabric& fabric, const Pairs& pairs) const;
    /// Ends the period. `left_out` is in order.
    void remember(const Pairs& pairs, const Claims& claims, const std::vector<PairIndex>& left_out);

private:
    struct Entry {
        std::uint32_t source;
        std::uint32_t destination;
        std::uint32_t periods;
    };

    std::vector<Entry> entries_;
};

}  // namespace sdd::circuit
