// An allotment, for people and for scripts. Any thread.
#pragma once

#include "allot/policies.hpp"

namespace sdd::allot {

/// Tables, and then the policies that are given.
std::string to_text(const Topology& topology, const Allotment& allotment, std::span<const HostPolicy> policies);
std::string to_json_text(const Topology& topology, const Allotment& allotment, std::span<const HostPolicy> policies);

}  // namespace sdd::allot
