#include "manager/route_scheme.hpp"

#include "policy/path_label.hpp"

namespace sdd::manager {
namespace {

namespace route = fabric::route;

/// None if the label is malformed.
std::vector<std::uint32_t> values_in(const control::Bytes& label, control::PathKind kind) {
    const auto via = static_cast<Via>(kind);
    return path_from(via, label) ? hops_in(via, label) : std::vector<std::uint32_t>{};
}

}  // namespace

RouteScheme::RouteScheme(const Topology& topology, const route::Format& format, const route::Search& search)
    : Scheme(topology),
      codec_(topology, format),
      search_{.most = search.most, .longest = codec_.longest(), .extra = search.extra},
      whole_(topology, search_),
      avoided_(topology) {}

control::PathKind RouteScheme::kind() const {
    return codec_.encoding() == route::Encoding::mpls ? control::PathKind::mpls : control::PathKind::route;
}

Way RouteScheme::way_of(const route::Path& path) const {
    const std::vector<std::uint32_t> values = codec_.values(path);
    return {kind() == control::PathKind::mpls
                ? mpls_label(values)
                : route_label(static_cast<RouteEncoding>(codec_.encoding()), codec_.bits(), values),
            arcs_along(topology(), path.nodes)};
}

route::PathFinder& RouteScheme::finder_around(const Outages& outages) const {
    if (around_ && avoided_ == outages) return *around_;
    avoided_ = outages;
    route::Search search = search_;
    search.usable = [this](fabric::LinkId link) { return avoided_.is_up(link); };
    return around_.emplace(topology(), std::move(search));
}

std::optional<std::vector<Way>> RouteScheme::ways(Node source, Node end, const Outages& outages) const {
    std::vector<Way> ways;
    for (const route::Path& path : whole_.between(source, end)) ways.push_back(way_of(path));
    auto missing = std::ranges::count_if(ways, [&](const Way& way) { return outages.cut_in(way.arcs).has_value(); });
    if (missing == 0) return ways;
    for (const route::Path& path : finder_around(outages).between(source, end)) {
        Way way = way_of(path);
        if (std::ranges::count(ways, way.label, &Way::label) == 0 && missing-- > 0) ways.push_back(std::move(way));
    }
    return ways;
}

std::vector<Way> RouteScheme::follow(Node source, std::span<const control::Bytes> labels) const {
    std::vector<Way> ways;
    for (const control::Bytes& label : labels) {
        const std::optional<route::Path> path = codec_.follow(source, values_in(label, kind()));
        if (!path) continue;
        // The same values in another encoding are no route of this fabric.
        if (Way way = way_of(*path); kind() == control::PathKind::mpls || way.label == label)
            ways.push_back({label, std::move(way.arcs)});
    }
    return ways;
}

}  // namespace sdd::manager
