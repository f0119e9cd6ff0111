#include "fabric/wcmp/table_fit.hpp"

#include <algorithm>
#include <map>
#include <queue>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "fabric/wcmp/ladder.hpp"

namespace sdd::fabric::wcmp {
namespace {

/// The entries that groups take, when equal ones share theirs.
class Occupancy {
public:
    explicit Occupancy(std::span<const Group> groups) {
        for (const Group& group : groups) add(group);
    }

    [[nodiscard]] std::uint64_t entries() const { return entries_; }

    void replace(const Group& leaving, const Group& coming) {
        add(coming);
        const auto place = users_.find(leaving);
        if (--place->second > 0) return;
        entries_ -= leaving.entries();
        users_.erase(place);
    }

private:
    void add(const Group& group) {
        if (users_[group]++ == 0) entries_ += group.entries();
    }

    std::map<Group, std::size_t> users_;
    std::uint64_t entries_ = 0;
};

/// Moves `group` to the next rung of `ladder` that is better, unless the table has no room for that.
bool improve(Group& group, Ladder& ladder, Occupancy& table, std::uint64_t size) {
    const Ratio present = ladder.oversubscription();
    if (!(Ratio{} < present)) return false;
    while (ladder.size() <= size && !(ladder.oversubscription() < present)) ladder.step();
    if (ladder.size() > size) return false;

    Group better{group.ports, ladder.weights()};
    table.replace(group, better);
    if (table.entries() > size) {
        table.replace(better, group);
        return false;
    }
    group = std::move(better);
    return true;
}

}  // namespace

std::uint64_t entries_of(std::span<const Group> groups) {
    return Occupancy{groups}.entries();
}

std::vector<Group> fit_table(std::span<const Group> ideal, std::uint64_t size) {
    if (size > max_table) refuse(fmt::format("a table may have at most {} entries", max_table));
    std::vector<Group> groups{ideal.begin(), ideal.end()};
    for (Group& group : groups) group.weights = lowest_terms(std::move(group.weights));
    const auto fits = [size](const Group& group) { return group.entries() <= size; };
    if (std::ranges::all_of(groups, fits) && entries_of(groups) <= size) return groups;

    std::vector<Ladder> ladders;
    std::priority_queue<std::pair<Ratio, std::size_t>> worst;
    for (Group& group : groups) {
        const Ladder& ladder = ladders.emplace_back(group.weights, 0);
        group.weights = ladder.weights();
        if (group.entries() > 0) worst.emplace(ladder.oversubscription(), ladders.size() - 1);
    }
    Occupancy table{groups};
    if (table.entries() > size) {
        refuse(
            fmt::format("a table of {} is too small: each port of each group needs an entry, so it must be at "
                        "least {}",
                        size, table.entries()));
    }
    while (!worst.empty()) {
        const std::size_t index = worst.top().second;
        worst.pop();
        if (improve(groups[index], ladders[index], table, size))
            worst.emplace(ladders[index].oversubscription(), index);
    }
    return groups;
}

std::vector<Group> reduce_all(std::span<const Group> ideal, const Limit& limit) {
    if (limit.table && ideal.size() > 1) return fit_table(ideal, *limit.table);
    std::vector<Group> groups;
    for (const Group& group : ideal) groups.push_back({group.ports, reduce(group.weights, limit)});
    return groups;
}

std::vector<Group> parse_groups(std::span<const std::string> lists) {
    std::vector<Group> groups;
    Port next = 0;
    for (const std::string& list : lists) {
        Group& group = groups.emplace_back(Group{.weights = parse_weights(list)});
        if (lists.size() > 1 && group.weights.size() == 1)
            refuse(fmt::format("`{}` is a group of one port; join a group's weights with commas, as in 2,2,3,5", list));
        while (group.ports.size() < group.weights.size()) group.ports.push_back(next++);
    }
    return groups;
}

}  // namespace sdd::fabric::wcmp
