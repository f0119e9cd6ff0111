// The marks that a host tries after a failure, and the policy that says so: RePaC's section 4.2.1. Any thread.
#pragma once

#include <sdd/units.hpp>

#include "fabric/repac/pathmap.hpp"
#include "policy/match.hpp"

namespace sdd::fabric::repac {

struct Marks {
    static constexpr std::size_t most_given = 255;
    static constexpr std::size_t most_chosen = 15;

    Field field = Field::ttl;
    std::vector<std::uint32_t> values;  ///< In the order in which they are tried.
    bool blind = false;                 ///< The pathmap cannot rank them, so hosts try every mark in turn.
};

/// One that hosts can mark: `ttl`, `label` or `sport`. Throws InputError.
Field parse_mark_field(std::string_view text);

/// The field whose best mark changes the most hops; of equals, the first of the three above.
Field choose_field(const Pathmap& pathmap, std::uint32_t routers);

/// Those that change the most hops come first, and each leads to a path that no earlier one did. None could expire a
/// TTL within `routers` decrements. It chooses none if none can change a path.
Marks choose_marks(const Pathmap& pathmap, Field field, std::uint32_t routers);

/// Takes a user's list, such as "1,2,4". Throws InputError, also for one that could expire the TTL.
Marks parse_marks(std::string_view text, Field field, std::uint32_t routers);

std::size_t hops_changed(const PathOffset& offset);
/// Whether the pathmap is sure of that.
bool changes_nothing(const Pathmap& pathmap, Field field, std::uint32_t mark);

struct PolicySettings {
    Match match{.protocol = 6};  ///< With port marks it must have a `dst`, the hosts that run sdd.
    Duration hold = std::chrono::seconds{3};
    std::uint32_t routers = 1;
};

/// The same for every host. Throws InputError if there are no marks, or they do not suit the match.
std::string to_policy(const Pathmap& pathmap, const Marks& marks, const PolicySettings& settings);

}  // namespace sdd::fabric::repac
