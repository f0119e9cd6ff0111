#include "circuit/arbiter.hpp"

#include <bit>

namespace sdd::circuit {

void Arbiter::allot(std::span<Matching> timeslots) {
    std::ranges::fill(free_, UINT64_MAX >> (batch - timeslots.size()));
    // A pair's next timeslot is later than its last, so the list being read never grows.
    const auto take_turns = [&](std::vector<Request>& requests) {
        for (Request request : requests) {
            const std::uint64_t suitable = free_[request.sender] & free_[request.receiver];
            if (suitable == 0) {
                postponed_.push_back(request);
                continue;
            }
            const int first = std::countr_zero(suitable);
            free_[request.sender] ^= std::uint64_t{1} << first;
            free_[request.receiver] ^= std::uint64_t{1} << first;
            timeslots[first].pairs.push_back(request.pair);
            if (--request.timeslots > 0) served_in_[first].push_back(request);
        }
        requests.clear();
    };
    take_turns(queue_);
    for (std::vector<Request>& requests : served_in_) take_turns(requests);
    queue_.swap(postponed_);
}

}  // namespace sdd::circuit
