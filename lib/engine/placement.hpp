// Which TX lcore each queue's packets wait on. Owned by the control thread.
//
// Queues form a family if one is another's parent, or reads it in a condition. A family is on one lcore, so its rules
// need no word between lcores. Families join, but never part: a queue stays where it is unless it must move.
#pragma once

#include <map>
#include <memory>
#include <unordered_set>

#include "engine/handover.hpp"
#include "policy/policy.hpp"

namespace sdd {

class Placement {
public:
    explicit Placement(unsigned lcores) : load_(lcores) { load_[0] = 1; }

    /// Fills in Handover::placed and Handover::moves. `changes` is the latest of `policy`, and none may be skipped.
    void follow(const Policy& policy, const Changes& changes, Handover& handover);
    [[nodiscard]] unsigned lcore_of(QueueId queue) const { return queue < rows_.size() ? rows_[queue].lcore : 0; }

private:
    static constexpr std::uint8_t unplaced = UINT8_MAX;

    struct Family {
        std::unordered_set<QueueId> members;
        bool pinned = false;  ///< To the first lcore, which has the triggers.
    };

    struct Row {
        std::shared_ptr<Family> family;  ///< May be null for a queue that is alone.
        std::uint8_t lcore = 0;
    };

    std::shared_ptr<Family> family_of(QueueId queue);
    void join(QueueId one, QueueId other);
    /// With its whole family.
    void put(QueueId queue, std::uint8_t lcore);

    std::vector<Row> rows_{1};
    std::vector<std::size_t> load_;            ///< The number of queues on each lcore.
    std::map<QueueId, std::uint8_t> origins_;  ///< Where those were that the change in hand has put elsewhere.
};

}  // namespace sdd
