// XPath's path IDs, for the manager. Immutable once made.
#pragma once

#include "manager/scheme.hpp"

namespace sdd::manager {

class XpathScheme final : public Scheme {
public:
    /// Plans the IDs. Throws InputError.
    XpathScheme(const Topology& topology, const fabric::AddressPlan& addresses, const fabric::xpath::Options& options);

    [[nodiscard]] const fabric::xpath::Plan& plan() const { return plan_; }

    [[nodiscard]] control::PathKind kind() const override { return control::PathKind::xpath; }
    [[nodiscard]] bool reaches_hosts() const override { return plan_.options().to_hosts; }
    [[nodiscard]] std::optional<std::vector<Way>> ways(Node source, Node end, const Outages& outages) const override;
    [[nodiscard]] std::vector<Way> follow(Node source, std::span<const control::Bytes> labels) const override;

private:
    fabric::xpath::Plan plan_;
};

}  // namespace sdd::manager
