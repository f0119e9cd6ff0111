// A network of switches and hosts, which every planner of sdd-fabric works on. Immutable, so any thread may read it.
//
// Nodes, links and ports are dense numbers and names are made on demand, so a fabric of millions takes about 24 bytes
// a link. Switches are numbered before hosts, and links that carry paths before the links of hosts that do not relay,
// so a planner can size its arrays by relay_count() and trunk_count() and never touch a host.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <sdd/units.hpp>

namespace sdd::fabric {

using Node = std::uint32_t;
using LinkId = std::uint32_t;
using Port = std::uint32_t;  ///< A position in Topology::peers(), from 0.

inline constexpr Node no_node = std::numeric_limits<Node>::max();
inline constexpr Rate default_capacity{10'000'000'000};

/// Full duplex: the capacity holds in each direction.
struct Link {
    Node a = 0;  ///< Always the lower number.
    Node b = 0;
    bool operator==(const Link&) const = default;
};

/// What a topology was made from. generators.hpp gives each family's numbering, which planners may rely on.
struct Shape {
    enum class Kind : std::uint8_t { file, fattree, bcube, vl2, hyperx, jellyfish, leafspine, ciscodc };
    Kind kind = Kind::file;
    std::vector<std::uint32_t> parameters;  ///< In the order typed, with defaults filled in.
};

/// Consecutive nodes called `prefix` and a number from 0.
struct NameRun {
    std::string prefix;
    std::uint32_t count = 0;
};

/// What generators and readers fill in. They see to it that no link repeats and that every node can reach every other.
struct Blueprint {
    std::string title;  ///< "fattree:4", or the file's name.
    Shape shape;
    std::uint32_t switches = 0;
    std::uint32_t hosts = 0;
    bool hosts_relay = false;
    std::vector<Link> links;  ///< Those between relays first. A node's ports are its links in this order.
    Rate capacity = default_capacity;
    std::vector<Rate> capacities;    ///< Of the first links; the rest have `capacity`.
    std::vector<NameRun> runs;       ///< Names by rule, or
    std::vector<std::string> names;  ///< one for each node.
};

class Topology {
public:
    explicit Topology(Blueprint blueprint);

    [[nodiscard]] const std::string& title() const { return plan_.title; }
    [[nodiscard]] const Shape& shape() const { return plan_.shape; }

    [[nodiscard]] std::uint32_t node_count() const { return plan_.switches + plan_.hosts; }
    [[nodiscard]] std::uint32_t switch_count() const { return plan_.switches; }
    [[nodiscard]] std::uint32_t host_count() const { return plan_.hosts; }
    [[nodiscard]] bool is_host(Node node) const { return node >= plan_.switches; }
    [[nodiscard]] Node host(std::uint32_t index) const { return plan_.switches + index; }

    /// Relays forward, and have tables: the switches, and in a server-centric fabric such as BCube the hosts too.
    [[nodiscard]] bool hosts_relay() const { return plan_.hosts_relay; }
    [[nodiscard]] std::uint32_t relay_count() const { return hosts_relay() ? node_count() : switch_count(); }
    [[nodiscard]] bool relays(Node node) const { return node < relay_count(); }

    /// Where paths start and end, ascending: the hosts if they relay, else the switches that have hosts (the ToRs),
    /// else, in a fabric without hosts, every switch.
    [[nodiscard]] std::span<const Node> endpoints() const { return endpoints_; }
    /// The endpoint that a host is reached by: itself if it relays, else the switch on its port 0.
    [[nodiscard]] Node endpoint_of(Node host) const { return relays(host) ? host : peers(host).front(); }

    /// 0 for a host, 1 for a switch that has hosts (or any, if there are none), and one more for each hop from there.
    [[nodiscard]] std::uint32_t level(Node node) const { return is_host(node) ? 0 : levels_[node]; }

    [[nodiscard]] std::uint32_t link_count() const { return static_cast<std::uint32_t>(plan_.links.size()); }
    /// Trunks join two relays, and are the links below this number.
    [[nodiscard]] std::uint32_t trunk_count() const { return trunk_count_; }
    [[nodiscard]] Link link(LinkId id) const { return plan_.links[id]; }
    [[nodiscard]] Rate capacity(LinkId id) const {
        return id < plan_.capacities.size() ? plan_.capacities[id] : plan_.capacity;
    }

    /// The node at the far end of each port, and the link that leads there.
    [[nodiscard]] std::span<const Node> peers(Node node) const { return of(peers_, node); }
    [[nodiscard]] std::span<const LinkId> links(Node node) const { return of(port_links_, node); }
    /// A relay's first peers, which are the relays among them, and the rest, which are hosts.
    [[nodiscard]] std::span<const Node> relay_peers(Node relay) const { return peers(relay).first(trunks_[relay]); }
    [[nodiscard]] std::span<const Node> host_peers(Node relay) const { return peers(relay).subspan(trunks_[relay]); }

    /// These two search the ports of `from`.
    [[nodiscard]] std::optional<Port> port_to(Node from, Node to) const;
    [[nodiscard]] std::optional<LinkId> link_between(Node from, Node to) const;

    /// From a file, this is any text at all.
    [[nodiscard]] std::string name(Node node) const;
    [[nodiscard]] std::optional<Node> find(std::string_view name) const;

private:
    [[nodiscard]] std::span<const std::uint32_t> of(const std::vector<std::uint32_t>& ports, Node node) const {
        return {ports.data() + first_port_[node], ports.data() + first_port_[node + 1]};
    }
    void lay_out_ports();
    void find_levels();

    Blueprint plan_;
    std::uint32_t trunk_count_ = 0;
    std::vector<std::uint32_t> first_port_;  ///< Each node's place in the next two, and then their size.
    std::vector<Node> peers_;
    std::vector<LinkId> port_links_;
    std::vector<std::uint32_t> trunks_;  ///< By relay.
    std::vector<std::uint32_t> levels_;  ///< By switch.
    std::vector<Node> endpoints_;
    std::vector<Node> by_name_;  ///< Empty if names go by rule.
};

}  // namespace sdd::fabric
