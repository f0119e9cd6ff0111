// The best weights of each size in turn, for one group. One thread owns it.
//
// At a given size the oversubscription grows with the largest weight/ideal. Each step gives an entry to the member
// for which that quotient stays least (the paper's Algorithm 2), so no weights of that size have a smaller largest.
#pragma once

#include "fabric/wcmp/numbers.hpp"

namespace sdd::fabric::wcmp {

class Ladder {
public:
    /// Starts at `size`, or at one entry for each member if that is more. The time does not depend on `size`.
    Ladder(const Weights& ideal, std::uint64_t size);

    /// Adds an entry, in logarithmic time.
    void step();

    [[nodiscard]] std::uint64_t size() const { return size_; }
    [[nodiscard]] std::uint64_t largest_weight() const { return largest_; }
    [[nodiscard]] Ratio oversubscription() const { return {fullest_.weight, ideal_size_, fullest_.ideal, size_}; }
    [[nodiscard]] Weights weights() const;

private:
    struct Member {
        std::uint64_t weight = 0;
        std::uint64_t ideal = 1;
        std::size_t index = 0;
    };

    static bool waits_longer(const Member& one, const Member& other);
    void note(const Member& member);

    std::vector<Member> heap_;  ///< The next to grow comes first.
    Member fullest_;
    std::uint64_t ideal_size_;
    std::uint64_t size_ = 0;
    std::uint64_t largest_ = 0;
};

}  // namespace sdd::fabric::wcmp
