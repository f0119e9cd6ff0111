// The part of a topology that paths run through, with each node's neighbours in order, so that a plan does not
// depend on the order of ports. Constant once made.
#pragma once

#include <optional>

#include "fabric/xpath/routes.hpp"

namespace sdd::fabric::xpath {

class Network {
public:
    Network(const Topology& topology, bool to_hosts);

    [[nodiscard]] std::size_t size() const { return neighbours_.size(); }
    [[nodiscard]] const std::vector<Relay>& neighbours(Relay relay) const { return neighbours_[relay]; }
    [[nodiscard]] const std::vector<Relay>& ends() const { return ends_; }

    /// The low bits of an ID that choose a host of the last switch. Absent if paths end at that switch.
    [[nodiscard]] std::optional<unsigned> host_bits() const { return host_bits_; }

    /// False if paths go on to the hosts and the ends differ in how many they have.
    [[nodiscard]] bool hosts_are_even() const { return hosts_are_even_; }

    [[nodiscard]] std::vector<std::uint32_t> hops_from(Relay origin) const;

private:
    std::vector<std::vector<Relay>> neighbours_;
    std::vector<Relay> ends_;
    std::optional<unsigned> host_bits_;
    bool hosts_are_even_ = true;
};

}  // namespace sdd::fabric::xpath
