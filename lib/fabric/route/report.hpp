// What `sdd-fabric route` and `route throughput` print, for people and for scripts. Any thread.
#pragma once

#include "fabric/route/files.hpp"
#include "fabric/route/table_sizes.hpp"
#include "fabric/route/throughput.hpp"

namespace sdd::fabric::route {

struct Report {
    const Rules& rules;
    TableSizes sizes;
    std::optional<Rivals> rivals;
    std::vector<Path> paths;    ///< Between one pair, if any were asked for.
    std::optional<Node> table;  ///< List its rules.
    std::optional<Written> written;
};

std::string to_text(const Report& report);
std::string to_json_text(const Report& report);

std::string to_text(const Throughput& throughput);
std::string to_json_text(const Throughput& throughput);

}  // namespace sdd::fabric::route
