// WCMP at the host, for switches that have no weights: a policy whose `path` statements weigh XPath's paths. Any
// thread.
#pragma once

#include "fabric/addresses.hpp"
#include "fabric/wcmp/classes.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::wcmp {

/// Paths that are down are left out, and so is a destination that has no other. Throws InputError.
std::string weighted_policy(const xpath::Plan& plan, const AddressPlan& addresses, const Outages& outages, Node host);

}  // namespace sdd::fabric::wcmp
