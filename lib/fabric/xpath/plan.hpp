// An XPath plan: the paths of a fabric, their IDs, and each switch's table. It is a function of the topology and the
// options alone, and holds neither all paths nor all tables. Any thread may read one.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "core/address.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric::xpath {

/// An IPv4 address, in host byte order.
using PathId = std::uint32_t;

/// The ID as an address, or the first `length` bits of it.
Prefix to_prefix(PathId id, unsigned length = 32);

inline constexpr unsigned usual_paths = 4;

enum class Grouping : std::uint8_t { convergent, disjoint };
enum class Numbering : std::uint8_t { best, structured, coordinated };

struct Options {
    Grouping grouping = Grouping::convergent;
    Numbering numbering = Numbering::best;
    /// How many paths to search for between two ends. Without it, a known family has its own, others the usual.
    std::optional<unsigned> paths;
    bool to_hosts = false;                    ///< Paths end at the host, and not at its switch.
    std::optional<Prefix> ids;                ///< Without it, 198.19.0.0/16, or 100.64.0.0/10 if that is too small.
    std::optional<std::uint64_t> table_size;  ///< The most entries that a switch holds.
    bool every_table = false;                 ///< Count all tables, even where one stands for its class.

    /// Sets "sets", "numbering", "paths", "ids" or "table-size" from a user's text. Throws InputError, to
    /// which the caller adds where the text came from.
    void set(std::string_view name, std::string_view text);
};

/// A number from 1 up. As in the data sheets of switches, a final K is 1,024. Throws InputError.
std::uint64_t parse_count(std::string_view text);

/// Told what is being done, and the share of it that is done.
using Progress = std::function<void(std::string_view step, double done)>;

struct Path {
    PathId id = 0;
    std::vector<Node> nodes;  ///< From the source to the destination, both included.
};

/// One longest-prefix entry.
struct Entry {
    PathId prefix = 0;
    std::uint8_t length = 0;
    Node next = 0;  ///< A neighbour, or the table's own node where the path ends and is decapsulated.

    bool operator==(const Entry&) const = default;
};

/// Sorted by prefix, then by length. Every entry lies within the plan's IDs.
using Table = std::vector<Entry>;

struct Figures {
    std::uint64_t paths = 0;  ///< Distinct and loop-free, between ordered pairs of ends.
    std::uint64_t path_sets = 0;
    std::uint64_t max_entries = 0;
    Node fullest = 0;
    std::uint64_t tables = 0;
    std::uint64_t tables_built = 0;  ///< Fewer than `tables` where one stands for each class of equivalent switches.
    bool exact = true;               ///< False if those were a sample, so that another may be fuller.
    std::string_view family;         ///< "clos", "bcube", "hyperx" or "searched": where the paths come from.
    Numbering numbering = Numbering::structured;  ///< The one that was taken; never `best`.
};

class Plan {
public:
    /// `topology` must outlive the plan. Throws InputError if the IDs or a table do not fit, or the work is too much.
    explicit Plan(const Topology& topology, const Options& options = {}, const Progress& progress = {});
    Plan(Plan&&) noexcept;
    ~Plan();

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const Figures& figures() const { return figures_; }

    /// The smallest prefix that holds every ID.
    [[nodiscard]] Prefix ids() const;

    /// The nodes between which paths are planned, in order: the switches that have hosts, or hosts that relay.
    [[nodiscard]] const std::vector<Node>& ends() const;

    /// Where IDs lead: the ends, or with `to_hosts` the hosts.
    [[nodiscard]] std::vector<Node> destinations() const;

    /// The end that serves a host, or `node` itself if it is an end.
    [[nodiscard]] std::optional<Node> end_of(Node node) const;

    /// The paths between two hosts or ends; none if one end serves both. The ID takes a packet as far as the
    /// destination's end, or with `to_hosts` to the destination, which must then be a host.
    [[nodiscard]] std::vector<Path> paths(Node source, Node destination) const;

    /// Where each of these IDs takes a packet from a host or an end. One that leads nowhere from there is left out.
    [[nodiscard]] std::vector<Path> follow(Node source, std::span<const PathId> ids) const;

    /// The nodes that have a table, in order: the switches, and hosts that relay.
    [[nodiscard]] const std::vector<Node>& relays() const;

    /// Builds the smallest table that forwards the IDs which reach the node.
    [[nodiscard]] Table table(Node node) const;

    /// Exactly the IDs that `node` decapsulates.
    [[nodiscard]] std::vector<Prefix> ending_at(Node node) const;

    /// About how many steps table() takes, for callers that bound their time.
    [[nodiscard]] std::uint64_t table_cost() const;

private:
    struct Parts;

    const Topology* topology_;
    Options options_;
    Figures figures_;
    std::unique_ptr<Parts> parts_;
};

}  // namespace sdd::fabric::xpath
