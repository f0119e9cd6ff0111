// GARDEN's plan for a fabric: its tree, locators and reduced tables. Immutable, so any thread may read it.
//
// A locator spells one way down from a root to a host. The sender picks it, and so picks the knee, where the packet
// turns down, and all that follows. On the way up to the knee, switches may have a choice of ports.
//
// Locators belong to a place in the topology, which is a host's Node. A machine that migrates takes those of its new
// place, and no table changes.
#pragma once

#include <functional>

#include "fabric/garden/table.hpp"
#include "fabric/garden/tree.hpp"

namespace sdd::fabric::garden {

inline constexpr std::uint32_t most_relays = 1U << 14;
inline constexpr std::uint32_t most_trunks = 1U << 19;
inline constexpr std::uint64_t most_entries = 1U << 25;  ///< In all reduced tables together.
inline constexpr std::size_t most_listed = 1U << 16;     ///< Locators of one host that a query looks at.

/// A locator that one host may use for another.
struct Choice {
    Locator locator = 0;
    Node knee = 0;
    std::uint32_t switches = 0;  ///< On the way.
};

/// Where the tables take a packet.
struct Course {
    struct Hop {
        Node from = 0;
        Node to = 0;
        LinkId link = 0;
        double share = 1;  ///< Of flows. Below 1 where a switch has spread them over several ports.
    };

    /// Where every branch ends, or `no_node` if any is lost.
    Node reaches = no_node;
    std::vector<Hop> hops;  ///< In order, with the hosts' own links.
};

using LinkIsDown = std::function<bool(LinkId)>;

class Plan {
public:
    /// `topology` must outlive the plan. Finds the roots if given none. Throws InputError past a limit, or if the
    /// given roots leave two hosts without a path.
    explicit Plan(const Topology& topology, std::vector<Node> roots = {});

    [[nodiscard]] const Topology& topology() const { return tree_.topology(); }
    [[nodiscard]] const Tree& tree() const { return tree_; }
    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] const Table& table(Node relay) const { return tables_[relay]; }
    [[nodiscard]] std::span<const Table> tables() const { return tables_; }

    /// How many ways lead down to a relay, and the first of them.
    [[nodiscard]] std::uint64_t locator_count(Node relay) const { return counts_[relay]; }
    [[nodiscard]] Locator first_locator(Node relay) const { return firsts_[relay]; }

    /// A host's locators, ascending, up to `most_listed`.
    [[nodiscard]] std::vector<Locator> locators(Node host) const;
    /// The host that has this locator.
    [[nodiscard]] std::optional<Node> host_at(Locator locator) const;

    /// What `from` may use for `to`: one locator for each knee and way down from it, shortest first. Never empty.
    /// Another locator of `to` may be dropped, or take one of the same paths.
    [[nodiscard]] std::vector<Choice> choices(Node from, Node to) const;

    /// Walks the reduced tables from the host `from`. A switch with several ports for `locator` leaves out those that
    /// are down, as its exported group does.
    [[nodiscard]] Course follow(Node from, Locator locator, const LinkIsDown& is_down = {}) const;

private:
    Tree tree_;
    Layout layout_;
    std::vector<std::uint64_t> counts_;
    std::vector<Locator> firsts_;
    std::vector<Table> tables_;
};

}  // namespace sdd::fabric::garden
