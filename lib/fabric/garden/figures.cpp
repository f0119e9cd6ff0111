#include "fabric/garden/figures.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "fabric/garden/routing.hpp"

namespace sdd::fabric::garden {
namespace {

/// Tables that are only counted are not kept, so more can be afforded.
constexpr std::uint64_t most_counted_entries = 1U << 28;

bool basic_tables_fit(const Plan& plan, std::uint64_t room) {
    for (Node relay = 0; relay < plan.topology().relay_count(); ++relay) {
        const std::uint64_t entries = unmerged_basic_entries(plan, relay);
        if (entries > std::min(room, most_basic_entries)) return false;
        room -= entries;
    }
    return true;
}

}  // namespace

Figures measure(const Plan& plan) {
    const Tree& tree = plan.tree();
    Figures figures{.has_basic = basic_tables_fit(plan, most_counted_entries)};
    figures.levels.resize(tree.level_count());
    for (const Node relay : tree.top_down()) {
        Figures::Level& level = figures.levels[tree.level(relay)];
        ++level.relays;
        level.reduced = std::max(level.reduced, plan.table(relay).size());
        if (figures.has_basic) level.basic = std::max(level.basic, build_table(plan, relay, TableKind::basic).size());
    }
    for (const Node host : tree.destinations()) {
        std::uint64_t locators = 0;
        for (const Step seat : tree.seats(host)) locators += plan.locator_count(seat.node);
        figures.most_locators = std::max(figures.most_locators, locators);
    }
    return figures;
}

std::vector<Table> basic_tables(const Plan& plan) {
    if (!basic_tables_fit(plan, most_entries)) {
        refuse(fmt::format("the basic tables would pass the limit of {} entries in one, or {} in all",
                           most_basic_entries, most_entries));
    }
    std::vector<Table> tables;
    tables.reserve(plan.topology().relay_count());
    for (Node relay = 0; relay < plan.topology().relay_count(); ++relay)
        tables.push_back(build_table(plan, relay, TableKind::basic));
    return tables;
}

}  // namespace sdd::fabric::garden
