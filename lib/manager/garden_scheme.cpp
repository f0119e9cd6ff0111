#include "manager/garden_scheme.hpp"

namespace sdd::manager {

using fabric::garden::LinkIsDown;
using fabric::garden::Locator;

std::optional<Way> GardenScheme::way_of(Node source, Locator locator, const LinkIsDown& is_down) const {
    const fabric::garden::Course course = plan_.follow(source, locator, is_down);
    if (course.reaches == fabric::no_node) return {};
    Way way;
    control::FieldWriter(way.label).number<std::uint16_t>(locator >> 32).number<std::uint32_t>(locator);
    for (const auto& hop : course.hops) way.arcs.push_back(2 * hop.link + (hop.from < hop.to ? 0 : 1));
    return way;
}

std::optional<std::vector<Way>> GardenScheme::ways(Node source, Node end, const Outages& outages) const {
    const std::vector<fabric::garden::Choice> choices = plan_.choices(source, end);
    std::vector<Way> ways;
    // A switch with several ports for a locator avoids only a failure that it sees itself, so that is the last resort.
    for (const LinkIsDown& avoided : {LinkIsDown{}, LinkIsDown{[&](auto link) { return !outages.is_up(link); }}}) {
        std::uint32_t shortest = UINT32_MAX;
        for (const auto& choice : choices) {
            if (choice.switches > shortest) break;
            std::optional<Way> way = way_of(source, choice.locator, avoided);
            if (!way) continue;
            if (!outages.cut_in(way->arcs)) shortest = choice.switches;
            ways.push_back(std::move(*way));
        }
        if (shortest != UINT32_MAX) break;
        ways.clear();
    }
    return ways;
}

std::vector<Way> GardenScheme::follow(Node source, std::span<const control::Bytes> labels) const {
    std::vector<Way> ways;
    for (const control::Bytes& label : labels) {
        Locator locator = 0;
        for (const std::uint8_t octet : label) locator = locator << 8 | octet;
        if (std::optional<Way> way = way_of(source, locator)) ways.push_back(std::move(*way));
    }
    return ways;
}

}  // namespace sdd::manager
