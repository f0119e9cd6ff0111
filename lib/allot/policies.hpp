// An allotment as hosts' policies, and as files. Any thread.
#pragma once

#include "allot/allotment.hpp"

namespace sdd::allot {

/// A whole policy, so that applying it twice does no harm.
struct HostPolicy {
    std::string step;  ///< Of `drain`: "start", or the step that changes this host.
    Node host = 0;
    std::string text;
};

std::vector<HostPolicy> policies_of(const Fabric& fabric, const Allotment& allotment);

/// "h0.sdd", or "step-1/h0.sdd".
std::string file_name(const Topology& topology, const HostPolicy& policy);

/// Writes all or none. A drain's also replace those of an earlier drain, which would be unsafe among them.
void write_policies(const Topology& topology, std::span<const HostPolicy> policies, const std::string& directory);

}  // namespace sdd::allot
