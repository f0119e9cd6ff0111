// GARDEN's locators, for the manager. Immutable once made.
#pragma once

#include "fabric/garden/plan.hpp"
#include "manager/scheme.hpp"

namespace sdd::manager {

class GardenScheme final : public Scheme {
public:
    /// Plans the locators, and finds the roots if given none. Throws InputError.
    explicit GardenScheme(const Topology& topology, std::vector<Node> roots = {})
        : Scheme(topology), plan_(topology, std::move(roots)) {}

    [[nodiscard]] control::PathKind kind() const override { return control::PathKind::garden; }
    /// The shortest that are live.
    [[nodiscard]] std::optional<std::vector<Way>> ways(Node source, Node end, const Outages& outages) const override;
    [[nodiscard]] std::vector<Way> follow(Node source, std::span<const control::Bytes> labels) const override;

private:
    [[nodiscard]] std::optional<Way> way_of(Node source, fabric::garden::Locator locator,
                                            const fabric::garden::LinkIsDown& is_down = {}) const;

    fabric::garden::Plan plan_;
};

}  // namespace sdd::manager
