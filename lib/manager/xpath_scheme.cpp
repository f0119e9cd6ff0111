#include "manager/xpath_scheme.hpp"

namespace sdd::manager {
namespace {

std::vector<Way> ways_by_id(std::vector<Route> routes) {
    std::vector<Way> ways;
    ways.reserve(routes.size());
    for (Route& route : routes) ways.push_back({control::label_of(route.id), std::move(route.arcs)});
    return ways;
}

}  // namespace

XpathScheme::XpathScheme(const Topology& topology, const fabric::AddressPlan& addresses,
                         const fabric::xpath::Options& options)
    : Scheme(topology), plan_(topology, options) {
    addresses.require_apart(fabric::to_block(plan_.ids()), "path IDs");
}

std::optional<std::vector<Way>> XpathScheme::ways(Node source, Node end, const Outages& /*outages*/) const {
    std::vector<Route> routes = routes_between(plan_, source, end);
    if (routes.empty()) return {};
    return ways_by_id(std::move(routes));
}

std::vector<Way> XpathScheme::follow(Node source, std::span<const control::Bytes> labels) const {
    std::vector<fabric::Address> ids;
    for (const control::Bytes& label : labels) ids.push_back(control::path_id_of(label));
    return ways_by_id(routes_along(topology(), plan_.follow(source, ids)));
}

}  // namespace sdd::manager
