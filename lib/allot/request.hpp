// What the four requests have in common: flows, the load that is there already, and what is down. One thread owns it.
// Every call throws InputError, with the place in the file.
#pragma once

#include "allot/ledger.hpp"
#include "manager/fabric_terms.hpp"

namespace sdd::allot {

inline constexpr std::size_t most_flows = 4096;

struct Flow {
    Yaml place;
    Grant grant;                ///< Without legs, until the application has chosen.
    std::vector<Route> routes;  ///< Those that are up; at least one.

    [[nodiscard]] Bits bits() const { return bits_of(grant.rate); }
    /// Puts all of it on one route.
    void take(std::size_t route) { grant.legs = {{routes[route], grant.rate}}; }
    /// "`backup` (h0 to h9)"
    [[nodiscard]] std::string title(const Topology& topology) const;
};

class Request {
public:
    /// Reads `headroom`, `load` and `down`.
    Request(const Fabric& fabric, const Yaml& file);

    [[nodiscard]] const Topology& topology() const { return fabric_.topology(); }
    /// With only the load that was there already.
    [[nodiscard]] const Ledger& ledger() const { return ledger_; }

    [[nodiscard]] Node host(const Yaml& name) const;
    [[nodiscard]] Node node(const Yaml& name) const;
    [[nodiscard]] static std::string name(const Yaml& name);
    /// The entries of a list that must have some.
    [[nodiscard]] static std::vector<Yaml> entries(const Yaml& list, std::size_t most);

    [[nodiscard]] bool is_up(Node host) const;
    /// Those that are up. It does not fail if there are none.
    [[nodiscard]] std::vector<Route> routes(Node from, Node to) const;
    /// Finds the routes, and gives the match the receiver's address unless it has a `dst`.
    [[nodiscard]] Flow flow(const Yaml& place, Grant grant);
    /// From the keys `name`, `source`, `destination`, `rate` and `match`. Without a name, the Nth is `flowN`.
    [[nodiscard]] Flow read_flow(const Yaml& entry, std::size_t index);

private:
    void read_load(const Yaml& entry);
    void read_outage(const Yaml& entry);
    [[nodiscard]] std::vector<Route> planned_routes(Node from, Node to) const;

    Fabric fabric_;
    Ledger ledger_;
    manager::Outages outages_;
    std::size_t routes_held_ = 0;
};

/// Refuses two flows of a host that have one name, or whose packets cannot be told apart. Puts the narrower of two
/// matches first, since the first wins.
void order_by_match(std::vector<Flow>& flows);

std::vector<Grant> grants_of(const std::vector<Flow>& flows);

}  // namespace sdd::allot
