// Fastpass's allocation of timeslots: the pair that was served least recently takes the first that is free at both
// ends. One thread owns it.
//
// A batch is 64 timeslots, so one word holds what a port has free, and an AND finds the first that suits a pair.
#pragma once

#include <array>

#include "circuit/draft.hpp"

namespace sdd::circuit {

class Arbiter {
public:
    static constexpr std::size_t batch = 64;

    struct Request {
        std::uint16_t sender;  ///< A port, as is the receiver.
        std::uint16_t receiver;
        PairIndex pair;
        std::uint32_t timeslots;  ///< At least one.
    };

    /// The first request counts as served least recently.
    Arbiter(std::uint32_t ports, std::vector<Request> requests) : free_(ports), queue_{std::move(requests)} {}

    [[nodiscard]] bool idle() const { return queue_.empty(); }

    /// Adds pairs to the next timeslots, of which there are from 1 to `batch`.
    void allot(std::span<Matching> timeslots);

private:
    std::vector<std::uint64_t> free_;
    std::vector<Request> queue_;
    std::vector<Request> postponed_;  ///< To the next batch.
    /// Those that want more, by the timeslot that they last got. This keeps them in order with no sorting.
    std::array<std::vector<Request>, batch> served_in_;
};

}  // namespace sdd::circuit
