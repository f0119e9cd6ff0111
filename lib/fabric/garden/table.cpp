#include "fabric/garden/table.hpp"

#include <algorithm>

namespace sdd::fabric::garden {

std::size_t Table::size() const {
    std::size_t count = from_above.entries.size();
    for (const Band& band : prefixes) count += band.entries.size();
    return count;
}

std::span<const Port> Table::lookup(Locator locator, bool came_from_above) const {
    for (const Band& band : bands_for(came_from_above)) {
        const auto found = std::ranges::lower_bound(band.entries, locator & band.mask, {}, &Entry::value);
        if (found != band.entries.end() && found->value == (locator & band.mask)) return groups[found->group];
    }
    return {};
}

}  // namespace sdd::fabric::garden
