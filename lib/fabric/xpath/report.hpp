// What `sdd-fabric xpath` prints, for people and for scripts. Any thread.
#pragma once

#include <string>
#include <utility>

#include "fabric/xpath/verify.hpp"

namespace sdd::fabric::xpath {

struct Report {
    const Plan& plan;
    std::optional<std::pair<Node, Node>> between;  ///< List the paths from one to the other.
    std::optional<Node> table;                     ///< List its entries.
    std::optional<std::size_t> files;              ///< That were exported.
    std::optional<Verification> verified;
    std::optional<std::string> verified_directory;  ///< Where the tables were read, if not from the plan.
};

std::string to_text(const Report& report);
std::string to_json_text(const Report& report);

}  // namespace sdd::fabric::xpath
