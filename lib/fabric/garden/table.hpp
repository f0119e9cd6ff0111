// A switch's forwarding table. A plain value.
#pragma once

#include "fabric/garden/locator.hpp"
#include "fabric/topology.hpp"

namespace sdd::fabric::garden {

enum class TableKind : std::uint8_t {
    basic,    ///< Knows every locator of every switch: the paper's equations 1a and 1b.
    reduced,  ///< Knows first locators only, and looks at the port of arrival: 2a to 2c.
};

struct Table {
    struct Entry {
        Locator value = 0;
        std::uint32_t group = 0;  ///< In `groups`.
    };
    /// The entries that have one mask, by ascending value.
    struct Band {
        Locator mask = 0;
        std::vector<Entry> entries;
    };

    /// If it has entries, it alone serves packets that come from an upward port.
    Band from_above;
    std::vector<Band> prefixes;  ///< Longest first.
    /// The switch takes any one of a group's ports.
    std::vector<std::vector<Port>> groups;

    /// An entry with several ports counts once.
    [[nodiscard]] std::size_t size() const;
    /// Those that a packet is tried against, in order.
    [[nodiscard]] std::span<const Band> bands_for(bool came_from_above) const {
        return came_from_above && !from_above.entries.empty() ? std::span{&from_above, 1} : std::span{prefixes};
    }
    /// Empty if the packet is dropped.
    [[nodiscard]] std::span<const Port> lookup(Locator locator, bool came_from_above) const;
};

}  // namespace sdd::fabric::garden
