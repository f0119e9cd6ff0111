// A switch's table for people, for scripts and for Open vSwitch. docs/garden.md gives the formats. Any thread.
#pragma once

#include "fabric/garden/plan.hpp"
#include "present/json.hpp"

namespace sdd::fabric::garden {

std::string table_text(const Plan& plan, Node relay, const Table& table);
/// A list of entries, in the order in which they are tried.
Json table_json(const Plan& plan, Node relay, const Table& table);

/// For `ovs-ofctl add-groups` and `add-flows`. OpenFlow counts ports from 1.
std::string openflow_groups(const Table& table);
std::string openflow_flows(const Plan& plan, Node relay, const Table& table);

}  // namespace sdd::fabric::garden
