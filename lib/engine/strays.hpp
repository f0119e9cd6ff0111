// Packets that wait in a queue which their flow no longer maps to. Owned by the TX lcore.
//
// A change of mapping leaves waiting packets where they are, but a later packet of their flow must not overtake them.
// So their flows are noted here, and when one of them gets a new packet, all strays move to their flows' queues first.
// Each stray is also marked as a suspect. Flows are noted by a few bits of their hash: a false match only makes
// that happen sooner.
#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "policy/match.hpp"

namespace sdd {

class Strays {
public:
    explicit Strays(std::uint32_t max_queues) : listed_(max_queues) { queues_.reserve(max_queues); }

    [[nodiscard]] bool any() const { return !queues_.empty(); }
    [[nodiscard]] bool may_include(std::uint32_t flow) const { return flows_[flow % flows_.size()]; }

    void note(QueueId queue, std::uint32_t flow) {
        flows_[flow % flows_.size()] = true;
        if (listed_[queue]) return;
        listed_[queue] = true;
        queues_.push_back(queue);
    }

    /// One of the queues that may hold strays. There must be any().
    [[nodiscard]] QueueId last_queue() const { return queues_.back(); }

    void forget_last_queue() {
        listed_[queues_.back()] = false;
        queues_.pop_back();
        if (queues_.empty()) flows_.reset();
    }

private:
    std::bitset<65'536> flows_;
    std::vector<QueueId> queues_;
    std::vector<bool> listed_;
};

}  // namespace sdd
