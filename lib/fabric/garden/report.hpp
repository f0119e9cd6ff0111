// What `sdd-fabric garden` prints, for people and for scripts. Any thread.
#pragma once

#include "fabric/garden/verify.hpp"

namespace sdd::fabric::garden {

struct Report {
    const Plan& plan;
    TableKind kind = TableKind::reduced;           ///< Of the tables that are listed, exported and verified.
    std::optional<std::pair<Node, Node>> between;  ///< List the locators that one may use for the other.
    std::optional<Node> table;                     ///< List its entries.
    std::optional<Node> locators;                  ///< List all of this host's.
    std::optional<std::size_t> files;              ///< That were exported.
    std::optional<Verification> verified;
};

// These take users' text, and throw InputError.
TableKind parse_table_kind(std::string_view text);
/// The relays whose names match any of the shell patterns.
std::vector<Node> find_roots(const Topology& topology, const std::vector<std::string>& patterns);
/// Two different ones, as "A,B".
std::pair<Node, Node> hosts_named(const Topology& topology, std::string_view text);

std::string to_text(const Report& report);
std::string to_json_text(const Report& report);

}  // namespace sdd::fabric::garden
