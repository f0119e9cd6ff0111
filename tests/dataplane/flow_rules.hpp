// Lets net_ring accept the rte_flow rules that a NIC would. It replaces DPDK's functions, so one file of a test program
// includes it. The test then plays the NIC, by injecting packets into the rule's queue.
#pragma once

#include <rte_flow.h>

#include <cstring>
#include <vector>

namespace sdd::test {

struct FlowRules {
    enum class Nic : std::uint8_t { none, ixgbe, ice };
    struct Rule {
        std::uint16_t udp_port = 0;
        std::uint16_t queue = 0;
    };

    static inline Nic nic = Nic::none;
    static inline std::vector<Rule> made;
    static inline int alive = 0;
};

}  // namespace sdd::test

// NOLINTBEGIN(misc-definitions-in-headers)

/// Accepts what cons_parse_ntuple_filter() in ixgbe and the switch filter in ice have in common.
rte_flow* rte_flow_create(std::uint16_t /*port_id*/, const rte_flow_attr* attr, const rte_flow_item* pattern,
                          const rte_flow_action* actions, rte_flow_error* /*error*/) {
    using Rules = sdd::test::FlowRules;
    if (Rules::nic == Rules::Nic::none || attr->ingress == 0 || attr->egress != 0 || attr->transfer != 0)
        return nullptr;
    if (attr->group != 0 || attr->priority > 1) return nullptr;
    if (pattern[0].type != RTE_FLOW_ITEM_TYPE_ETH || pattern[0].mask != nullptr) return nullptr;
    const bool knows_ipv6 = Rules::nic == Rules::Nic::ice && pattern[1].type == RTE_FLOW_ITEM_TYPE_IPV6;
    if ((pattern[1].type != RTE_FLOW_ITEM_TYPE_IPV4 && !knows_ipv6) || pattern[1].mask != nullptr) return nullptr;
    if (pattern[2].type != RTE_FLOW_ITEM_TYPE_UDP || pattern[3].type != RTE_FLOW_ITEM_TYPE_END) return nullptr;
    const rte_udp_hdr only_dport{.dst_port = UINT16_MAX};
    if (pattern[2].last != nullptr || std::memcmp(pattern[2].mask, &only_dport, sizeof only_dport) != 0) return nullptr;
    if (actions[0].type != RTE_FLOW_ACTION_TYPE_QUEUE || actions[1].type != RTE_FLOW_ACTION_TYPE_END) return nullptr;

    Rules::made.push_back({rte_be_to_cpu_16(static_cast<const rte_flow_item_udp*>(pattern[2].spec)->hdr.dst_port),
                           static_cast<const rte_flow_action_queue*>(actions[0].conf)->index});
    ++Rules::alive;
    return reinterpret_cast<rte_flow*>(&Rules::alive);
}

int rte_flow_destroy(std::uint16_t /*port_id*/, rte_flow* /*flow*/, rte_flow_error* /*error*/) {
    --sdd::test::FlowRules::alive;
    return 0;
}

// NOLINTEND(misc-definitions-in-headers)
