#include "clock/ptp_source.hpp"

#include <array>

#include <fmt/core.h>

namespace sdd {

std::string_view to_string(SyncFault::Kind kind) {
    constexpr std::array names{"starting",       "no_daemon", "no_answer", "stale",       "wrong_domain",
                               "no_grandmaster", "no_sync",   "offset",    "other_clock", "bad_clock"};
    return names.at(static_cast<std::size_t>(kind));
}

std::string_view to_string(PortState state) {
    constexpr std::array names{"UNKNOWN",    "INITIALIZING", "FAULTY",  "DISABLED",     "LISTENING",
                               "PRE_MASTER", "MASTER",       "PASSIVE", "UNCALIBRATED", "SLAVE"};
    return names.at(static_cast<std::size_t>(state));
}

std::string identity_text(std::uint64_t identity) {
    return fmt::format("{:06x}.{:04x}.{:06x}", identity >> 40, identity >> 24 & 0xffff, identity & 0xffffff);
}

}  // namespace sdd
