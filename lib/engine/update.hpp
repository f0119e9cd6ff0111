// One program, compiled. The control thread makes and destroys it; in between, the TX lcore applies it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <sdd/error.hpp>

#include "classify/classifier.hpp"
#include "sched/reconfiguration.hpp"

namespace sdd {

struct Update {
    Time due;                          ///< Apply it no earlier than this.
    std::vector<Diagnostic> warnings;  ///< The parser's and the policy's.

    // In the order in which they are applied.
    std::optional<LinkSettings> link;  ///< With a rate.
    std::vector<NodeSettings> nodes;
    std::unique_ptr<ClassifierPatch> mappings;
    std::vector<Changes::Transfer> transfers;
    std::vector<NodeSettings> removed;  ///< Empty but for their ids: room for what the nodes own.
    std::vector<QueueId> remapped;
};

}  // namespace sdd
