// The time for timeouts, which must not follow a step of network time. Any thread may read it.
#pragma once

#include <sdd/units.hpp>

namespace sdd {

/// It has an epoch of its own, so it must not be compared with network time.
inline Time steady_time() {
    return Time{std::chrono::steady_clock::now().time_since_epoch()};
}

}  // namespace sdd
