// Source routes, for the manager. One thread owns it.
#pragma once

#include "fabric/route/encoding.hpp"
#include "manager/scheme.hpp"

namespace sdd::manager {

class RouteScheme final : public Scheme {
public:
    /// Of `search`, only `most` and `extra` count. Throws InputError if the format cannot serve the topology.
    RouteScheme(const Topology& topology, const fabric::route::Format& format,
                const fabric::route::Search& search = {});

    [[nodiscard]] control::PathKind kind() const override;
    /// Those of the whole fabric, and in place of each that is down one of the shortest that are left: maybe a detour.
    [[nodiscard]] std::optional<std::vector<Way>> ways(Node source, Node end, const Outages& outages) const override;
    [[nodiscard]] std::vector<Way> follow(Node source, std::span<const control::Bytes> labels) const override;

private:
    [[nodiscard]] Way way_of(const fabric::route::Path& path) const;
    [[nodiscard]] fabric::route::PathFinder& finder_around(const Outages& outages) const;

    fabric::route::Codec codec_;
    fabric::route::Search search_;
    // A finder keeps its last source's distances, and a review asks for one source after another.
    mutable fabric::route::PathFinder whole_;
    mutable std::optional<fabric::route::PathFinder> around_;
    mutable Outages avoided_;  ///< By around_.
};

}  // namespace sdd::manager
