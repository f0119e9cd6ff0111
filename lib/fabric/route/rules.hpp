// A switch's OpenFlow rules, which carry every path that the encoding can hold. Any thread.
#pragma once

#include "fabric/route/encoding.hpp"

namespace sdd::fabric::route {

struct Rule {
    std::uint32_t hop = 0;  ///< The place in the path that it serves, from 0. MPLS rules serve all.
    Port port = 0;
    std::optional<Port> then;  ///< The next relay's port, if one label holds both.
};

class Rules {
public:
    /// `codec` must outlive it.
    explicit Rules(const Codec& codec);

    [[nodiscard]] const Codec& codec() const { return *codec_; }
    [[nodiscard]] std::vector<Rule> of(Node relay) const;
    /// A line for each, as `ovs-ofctl add-flows` reads them. OpenFlow counts ports from 1.
    [[nodiscard]] std::string to_openflow(Node relay) const;

private:
    [[nodiscard]] std::string address_rule(Node relay, const Rule& rule) const;
    [[nodiscard]] std::string label_rule(Node relay, const Rule& rule) const;

    const Codec* codec_;
    /// At 2 * relay and the next, the first even and the first odd hop at which a path can be there. Where links join
    /// only adjacent levels, one of the two never comes, which halves the table.
    std::vector<std::uint32_t> first_hops_;
};

}  // namespace sdd::fabric::route
