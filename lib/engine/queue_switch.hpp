// A `stop` or a `start` that skips the compiler. A plain value.
#pragma once

#include "policy/queue_table.hpp"

namespace sdd {

struct QueueSwitch {
    QueueId queue = no_queue;
    bool stopped = false;
};

}  // namespace sdd
