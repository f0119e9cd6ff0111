#include "policy/path_table.hpp"

#include <algorithm>

namespace sdd {

const PathStatement& PathTable::append(const PathStatement& rule) {
    const Rank rank = ranks_.try_emplace(rule.match, rules_.empty() ? 0 : rules_.rbegin()->first + 1).first->second;
    PathStatement& kept = rules_.try_emplace(rank, rule).first->second;
    if (kept.goes_first() && rule.goes_first()) kept = rule;
    return kept;
}

void PathTable::decapsulate(const Prefix& ids) {
    decapsulated_.try_emplace({first_address(ids), ids.length}, ids);
}

void PathTable::unmark(const Prefix& sources) {
    if (std::ranges::count(unmarked_, sources) == 0) unmarked_.push_back(sources);
}

bool PathTable::erase_unmarked(const Prefix& sources) {
    return std::erase(unmarked_, sources) > 0;
}

bool PathTable::erase(const Match& match) {
    const auto entry = ranks_.extract(match);
    return entry && rules_.erase(entry.mapped()) > 0;
}

bool PathTable::erase(const Prefix& ids) {
    return decapsulated_.erase({first_address(ids), ids.length}) > 0;
}

bool PathTable::operator==(const PathTable& other) const {
    constexpr auto rule = &Rules::value_type::second;
    return std::ranges::equal(rules_, other.rules_, {}, rule, rule) && decapsulated_ == other.decapsulated_ &&
           unmarked_ == other.unmarked_ && routes_ended_ == other.routes_ended_ && locators_ == other.locators_;
}

}  // namespace sdd
