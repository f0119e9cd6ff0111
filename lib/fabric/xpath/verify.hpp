// Checks a plan's tables as a packet would: by one longest-prefix lookup after another. It shares no code with what
// built them. Any thread.
#pragma once

#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::xpath {

struct Verification {
    std::uint64_t paths = 0;   ///< That were forwarded.
    std::uint64_t tables = 0;  ///< That they passed.
    bool sampled = false;      ///< The paths were drawn at random, the same ones each time; otherwise they were all.
};

/// A node's table, in any order: Plan::table(), or what was exported. An entry that leads to no_node drops packets.
using TableSource = std::function<Table(Node)>;

/// Forwards every path if there are at most `most`, and otherwise that many. Without `most` it takes as many as some
/// seconds allow. Throws Error, naming the path and the switch, at the first that a table sends astray.
Verification verify(const Plan& plan, const TableSource& tables, std::optional<std::uint64_t> most = {},
                    const Progress& progress = {});

}  // namespace sdd::fabric::xpath
