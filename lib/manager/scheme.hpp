// All that the manager needs to know of one way to name paths. The manager's thread owns it.
#pragma once

#include "control/path_messages.hpp"
#include "manager/fabric_terms.hpp"

namespace sdd::manager {

/// A path as a host is told of it.
struct Way {
    control::Bytes label;
    std::vector<Arc> arcs;  ///< All that a packet with the label may cross. Switches may have a choice among them.
    std::uint32_t weight = 1;
};

class Scheme {
public:
    explicit Scheme(const Topology& topology) : topology_(&topology) {}
    Scheme(const Scheme&) = delete;
    virtual ~Scheme() = default;

    [[nodiscard]] const Topology& topology() const { return *topology_; }
    [[nodiscard]] virtual control::PathKind kind() const = 0;
    /// Otherwise paths end at the host's switch.
    [[nodiscard]] virtual bool reaches_hosts() const { return true; }

    /// The ways from a host to the end of a path, some of which may be down. Nothing if packets need none.
    [[nodiscard]] virtual std::optional<std::vector<Way>> ways(Node source, Node end, const Outages& outages) const = 0;
    /// Where these labels take a packet from a host. Those that lead nowhere are left out.
    [[nodiscard]] virtual std::vector<Way> follow(Node source, std::span<const control::Bytes> labels) const = 0;

private:
    const Topology* topology_;
};

}  // namespace sdd::manager
