// The `path`, `decapsulate`, `locator` and `unmark` statements in force. Owned by the control thread.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "policy/path.hpp"

namespace sdd {

class PathTable {
public:
    using Rules = std::map<Rank, PathStatement>;
    /// By first address and length.
    using Prefixes = std::map<std::pair<Ipv4Address, std::uint8_t>, Prefix>;
    /// To the host's address. Nothing stands for `any`.
    using Locators = std::map<std::optional<MacAddress>, MacAddress>;

    /// In the order in which they were given. No two have the same match.
    [[nodiscard]] const Rules& rules() const { return rules_; }
    [[nodiscard]] const Prefixes& decapsulated() const { return decapsulated_; }
    [[nodiscard]] const std::vector<Prefix>& unmarked() const { return unmarked_; }
    /// The kinds of source route that are removed.
    [[nodiscard]] const std::set<Via>& routes_ended() const { return routes_ended_; }
    [[nodiscard]] const Locators& locators() const { return locators_; }

    /// Returns the rule that has its match, which may be an earlier one. Only a standing mark replaces another.
    const PathStatement& append(const PathStatement& rule);
    void decapsulate(const Prefix& ids);
    void unmark(const Prefix& sources);
    void decapsulate(Via via) { routes_ended_.insert(via); }
    void locate(const std::optional<MacAddress>& locator, const MacAddress& host) { locators_[locator] = host; }
    /// These return whether it was there.
    bool erase(const Match& match);
    bool erase(const Prefix& ids);
    bool erase(Via via) { return routes_ended_.erase(via) > 0; }
    bool erase_locator(const std::optional<MacAddress>& locator) { return locators_.erase(locator) > 0; }
    bool erase_unmarked(const Prefix& sources);

    /// Whatever the ranks.
    bool operator==(const PathTable& other) const;

private:
    Rules rules_;
    std::unordered_map<Match, Rank, MatchHash> ranks_;
    Prefixes decapsulated_;
    std::vector<Prefix> unmarked_;
    std::set<Via> routes_ended_;
    Locators locators_;
};

}  // namespace sdd
