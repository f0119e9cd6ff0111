// Writes what a planner decided as files that switches and hosts load. docs/topologies.md gives the formats. For the
// main thread.
#pragma once

#include <functional>

#include "fabric/addresses.hpp"

namespace sdd::fabric {

inline constexpr Port deliver = std::numeric_limits<Port>::max();  ///< The path ends here, and is decapsulated.
inline constexpr Port discard = deliver - 1;

/// A longest-prefix entry.
struct Route {
    Block to;
    Port port = 0;
    bool operator==(const Route&) const = default;
};

/// The path IDs by which a host reaches some others.
struct Choice {
    Block destination;
    std::vector<Address> ids;            ///< No more than one `path` statement takes.
    std::vector<std::uint64_t> weights;  ///< Of each ID; empty if they are equal.
};

/// A plan, asked for one node at a time so that it need not be held whole.
struct Forwarding {
    Block ids;
    std::function<std::vector<Route>(Node relay)> table;
    std::function<std::vector<Choice>(Node host)> choices;
    /// Exactly the IDs that a host or a switch decapsulates.
    std::function<std::vector<Block>(Node node)> own_ids;
};

/// Names a node's ports, counting up from the first: "swp1", "swp2".
struct Interfaces {
    std::string stem;
    std::uint32_t first = 0;

    /// Throws InputError.
    static Interfaces from(std::string_view first_name);
    [[nodiscard]] std::string name(Port port) const { return stem + std::to_string(std::uint64_t{first} + port); }
};

struct Formats {
    bool json = true;
    bool ip = true;
    bool frr = true;

    /// Takes such as "json,frr". Throws InputError.
    static Formats from(std::string_view list);
};

struct ExportSettings {
    std::string directory;
    Formats formats;
    bool ecmp = false;              ///< Add shortest routes to every rack, for packets that have no path ID.
    bool resolve = false;           ///< Policies ask the manager, in place of listing IDs.
    std::vector<std::string> only;  ///< Shell patterns for the nodes to write; all if there are none.
    Interfaces switch_ports{"eth"};
    Interfaces host_ports{"sdd"};
};

/// The nodes that `settings` selects, in order. Throws InputError if a pattern matches none, or there are too many.
std::vector<Node> exported_nodes(const Topology& topology, const ExportSettings& settings);

/// No file takes its place until all are written. Returns how many there are. Throws InputError or Error.
std::size_t export_fabric(const Topology& topology, const AddressPlan& addresses, const Forwarding& forwarding,
                          const ExportSettings& settings);

/// The table of path IDs in a relay's JSON file. Throws InputError.
std::vector<Route> read_exported_table(const std::string& directory, const Topology& topology, Node relay);

}  // namespace sdd::fabric
