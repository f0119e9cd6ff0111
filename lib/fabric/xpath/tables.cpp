#include "fabric/xpath/tables.hpp"

namespace sdd::fabric::xpath {

std::vector<Run> Tables::runs(Relay relay) const {
    std::vector<Run> of_labels = routes.runs(relay);
    if (!network.host_bits()) return of_labels;
    const unsigned bits = *network.host_bits();
    std::vector<Run> all;
    for (const Run& run : of_labels) {
        if (run.next != relay) {
            all.push_back({run.first << bits, run.last << bits | ((1U << bits) - 1), run.next});
            continue;
        }
        for (std::uint64_t label = run.first; label <= run.last; ++label) {
            auto id = static_cast<Label>(label << bits);
            for (const Node host : topology.host_peers(relay)) {
                all.push_back({id, id, host});
                ++id;
            }
        }
    }
    return all;
}

void Tables::count(std::span<const Relay> relays, Figures& figures, const Progress& progress) const {
    figures.max_entries = 0;
    figures.tables_built = 0;
    for (const Relay relay : relays) {
        progress("tables", static_cast<double>(figures.tables_built++) / static_cast<double>(relays.size()));
        const std::size_t entries = aggregate(runs(relay)).size();
        if (entries <= figures.max_entries) continue;
        figures.max_entries = entries;
        figures.fullest = relay;
    }
}

}  // namespace sdd::fabric::xpath
