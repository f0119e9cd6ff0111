// A fabric with its twins merged. Immutable, so any thread may read it.
//
// Twins are switches whose ports lead to the same peers at the same capacities, such as the ToRs of a pod. They have
// the same groups, and others have the same group towards each. So Fattree(74) has 74 destinations, and not 2,738.
#pragma once

#include "fabric/outages.hpp"

namespace sdd::fabric::wcmp {

using Class = std::uint32_t;

/// What no outage changes.
struct Twins {
    explicit Twins(const Topology& fabric);

    const Topology& topology;
    std::vector<Node> first;  ///< By relay: the lowest of its twins, which may be itself.
    std::uint64_t unit = 0;   ///< In bits a second. No trunk has more than about 2^24 of them.
};

class Classes {
public:
    /// Stands for the links from every member of one class to every member of another.
    struct Bundle {
        Class to = 0;
        LinkId link = 0;             ///< One of them. If it is down, all are.
        std::uint32_t capacity = 0;  ///< Of each, in Twins::unit.
    };

    /// A switch that is down in either of the two, or at the end of a link that is, has a class to itself.
    Classes(const Twins& twins, const Outages& one, const Outages& other);

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] Class count() const { return static_cast<Class>(members_.size()); }
    /// Classes below this number are those of the endpoints.
    [[nodiscard]] Class racks() const { return racks_; }
    [[nodiscard]] Class of(Node relay) const { return class_of_[relay]; }
    [[nodiscard]] const std::vector<Node>& members(Class which) const { return members_[which]; }
    [[nodiscard]] const std::vector<Bundle>& bundles(Class from) const { return bundles_[from]; }

private:
    const Topology* topology_;
    Class racks_ = 0;
    std::vector<Class> class_of_;
    std::vector<std::vector<Node>> members_;
    std::vector<std::vector<Bundle>> bundles_;
};

}  // namespace sdd::fabric::wcmp
