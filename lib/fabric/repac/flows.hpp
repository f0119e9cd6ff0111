// The flows that a user wants placed. Plain values, for any thread.
#pragma once

#include <map>

#include <sdd/error.hpp>

#include "fabric/addresses.hpp"
#include "fabric/repac/switches.hpp"

namespace sdd::fabric::repac {

struct Flow {
    std::string name;
    Node source = 0;  ///< A host, as is the next.
    Node destination = 0;
    FlowKey key;  ///< As the application sends it; `sport` is 0 if it takes any.
    Rate rate;

    [[nodiscard]] Ends ends(const Topology& topology) const {
        return {topology.endpoint_of(source), topology.endpoint_of(destination)};
    }
};

struct Demand {
    static constexpr std::size_t max_flows = 65'536;
    static constexpr std::size_t max_spares = 4096;  ///< No more of a rack's addresses are considered.

    std::vector<Flow> flows;                           ///< At least one, and all of one family.
    std::map<Node, std::vector<AddressBytes>> spares;  ///< The addresses that each rack's hosts may take.
    std::set<Node> racks_as_exported;                  ///< Those whose spares are from the address plan.

    [[nodiscard]] Family family() const { return flows.front().key.family; }
};

/// Addresses that the file does not give are those of `addresses`. docs/pathmaps.md has the format. Throws InputError.
Demand load_demand(const std::string& path, const Topology& topology, const AddressPlan& addresses,
                   std::vector<Diagnostic>& warnings);

std::string to_string(const AddressBytes& address, Family family);

}  // namespace sdd::fabric::repac
