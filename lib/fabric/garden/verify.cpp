#include "fabric/garden/verify.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include <sdd/error.hpp>

#include "fabric/garden/climb.hpp"
#include "fabric/garden/descents.hpp"

namespace sdd::fabric::garden {
namespace {

/// Up to about this many walks, every locator is tried from every switch.
constexpr double most_exhaustive_walks = 1 << 25;

/// Remembers where the present locator is known to arrive from, so that walks stop where they join an earlier one.
class Walker {
public:
    Walker(const Tree& tree, std::span<const Table> tables)
        : tree_{tree}, tables_{tables}, on_path_(tables.size()), known_(2 * tables.size()) {}

    void aim(Locator locator, Node destination) {
        locator_ = locator;
        destination_ = destination;
        ++round_;
    }

    void walk_from(Node edge) {
        source_ = edge;
        arrive(edge, false, no_node);
    }

private:
    struct Known {
        std::uint64_t round = 0;
        std::span<const Port> ports;
    };

    void arrive(Node relay, bool from_above, Node previous) {
        if (on_path_[relay] != 0) fail("loops back to", relay);
        const std::span<const Node> peers = tree_.topology().peers(relay);
        Known& known = known_[2 * relay + (from_above ? 1 : 0)];
        if (known.round != round_) {
            known = {round_, tables_[relay].lookup(locator_, from_above)};
            if (known.ports.empty()) fail("is dropped at", relay);
            on_path_[relay] = 1;
            for (const Port port : known.ports) leave(relay, port, peers);
            on_path_[relay] = 0;
        } else if (std::ranges::any_of(known.ports, [&](Port p) { return p < peers.size() && peers[p] == previous; })) {
            fail("loops back to", previous);
        }
    }

    void leave(Node relay, Port port, std::span<const Node> peers) {
        if (port > peers.size()) fail("is sent to no port at", relay);
        const Step step{port, port == tree_.local_port(relay) ? relay : peers[port]};
        if (!tree_.delivers(relay, step)) return arrive(step.node, tree_.level(relay) < tree_.level(step.node), relay);
        if (step.node != destination_) fail("is delivered to", step.node);
    }

    [[noreturn]] void fail(std::string_view what, Node where) const {
        const Topology& topology = tree_.topology();
        throw Error{fmt::format("a packet from `{}` to `{}` with locator {} {} `{}`", topology.name(source_),
                                topology.name(destination_), to_mac_text(locator_), what, topology.name(where))};
    }

    const Tree& tree_;
    std::span<const Table> tables_;
    std::vector<std::uint8_t> on_path_;
    std::vector<Known> known_;  ///< By relay, and by whether the packet came from above.
    std::uint64_t round_ = 0;
    Locator locator_ = 0;
    Node source_ = 0;
    Node destination_ = 0;
};

bool is_small(const Plan& plan) {
    double locators = 0;
    for (const Node destination : plan.tree().destinations())
        for (const Step seat : plan.tree().seats(destination))
            locators += static_cast<double>(plan.locator_count(seat.node));
    return locators * static_cast<double>(plan.tree().edges().size()) <= most_exhaustive_walks;
}

}  // namespace

Verification verify(const Plan& plan, std::span<const Table> tables, const std::function<void(double)>& progress) {
    const Tree& tree = plan.tree();
    const std::span<const Node> edges = tree.edges();
    std::vector<std::vector<std::uint16_t>> hops;
    for (const Node edge : edges) hops.push_back(Climb{tree, edge}.hops());

    const std::uint64_t hosts = tree.destinations().size();
    Verification result{.pairs = hosts * (hosts - 1), .every_locator = is_small(plan)};
    Walker walker{tree, tables};
    std::size_t turn = 0;
    std::vector<std::size_t> unserved;
    std::vector<std::size_t> all(edges.size());
    std::iota(all.begin(), all.end(), 0);
    for (const Node& edge : edges) {
        if (progress) progress(static_cast<double>(&edge - edges.data()) / static_cast<double>(edges.size()));
        const std::vector<Descent> descents = descents_to(plan, edge);
        result.every_locator &= descents.size() < most_listed;
        for (const Step seat : tree.down(edge)) {
            if (!tree.delivers(edge, seat)) continue;
            unserved = all;
            ++turn;
            for (std::size_t tried = 0; tried < descents.size(); ++tried) {
                if (unserved.empty() && !result.every_locator) break;
                const Descent& descent = descents[(turn + tried) % descents.size()];
                const auto serves = [&](std::size_t source) { return is_usable(tree, descent, hops[source]); };
                walker.aim(descent.prefix | plan.layout().place(tree.level(edge) + 1, seat.port), seat.node);
                for (const std::size_t source : result.every_locator ? all : unserved) {
                    if (!serves(source)) continue;
                    walker.walk_from(edges[source]);
                    ++result.walks;
                }
                std::erase_if(unserved, serves);
            }
            if (unserved.empty()) continue;
            throw Error{fmt::format("no locator leads from `{}` to `{}`", plan.topology().name(edges[unserved.front()]),
                                    plan.topology().name(seat.node))};
        }
    }
    return result;
}

}  // namespace sdd::fabric::garden
