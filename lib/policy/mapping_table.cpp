#include "policy/mapping_table.hpp"

#include <algorithm>

namespace sdd {
namespace {

constexpr Rank spacing = Rank{1} << 32;
constexpr Rank last_rank = Rank{1} << 63;

}  // namespace

std::vector<Rank> MappingTable::find(const Match& match) const {
    std::vector<Rank> ranks;
    for (auto [entry, end] = by_hash_.equal_range(MatchHash{}(match)); entry != end; ++entry) {
        if (rows_.at(entry->second).match == match) ranks.push_back(entry->second);
    }
    std::ranges::sort(ranks);
    return ranks;
}

std::vector<Rank> MappingTable::ranks_of(QueueId queue) const {
    std::vector<Rank> ranks;
    for (auto entry = by_queue_.lower_bound({queue, 0}); entry != by_queue_.end() && entry->first == queue; ++entry) {
        ranks.push_back(entry->second);
    }
    return ranks;
}

std::optional<Mapping> MappingTable::get(Rank rank) const {
    const auto row = rows_.find(rank);
    return row == rows_.end() ? std::nullopt : std::optional{row->second};
}

void MappingTable::store(Rank rank, const std::optional<Mapping>& mapping) {
    if (const auto row = rows_.find(rank); row != rows_.end()) {
        auto entry = by_hash_.equal_range(MatchHash{}(row->second.match)).first;
        while (entry->second != rank) ++entry;
        by_hash_.erase(entry);
        by_queue_.erase({row->second.queue, rank});
        rows_.erase(row);
    }
    if (!mapping) return;
    rows_.emplace_hint(rows_.end(), rank, *mapping);
    by_hash_.emplace(MatchHash{}(mapping->match), rank);
    by_queue_.emplace(mapping->queue, rank);
}

void MappingTable::set(Rank rank, const std::optional<Mapping>& mapping) {
    journal_.try_emplace(journal_.end(), rank, get(rank));
    store(rank, mapping);
}

void MappingTable::append(const Mapping& mapping) {
    if (!rows_.empty() && rows_.rbegin()->first >= last_rank) renumber(evenly_spaced());
    set((rows_.empty() ? 0 : rows_.rbegin()->first) + spacing, mapping);
}

void MappingTable::erase_queue(QueueId queue) {
    for (const Rank rank : ranks_of(queue)) erase(rank);
}

/// How many ranks are free just before `rank`.
Rank MappingTable::room_before(Rank rank) const {
    const auto row = rows_.find(rank);
    return rank - (row == rows_.begin() ? 0 : std::prev(row)->first) - 1;
}

void MappingTable::move(const Match& match, QueueId from, QueueId to) {
    std::vector<Rank> ranks = ranks_of(from);
    if (std::ranges::any_of(ranks, [&](Rank rank) { return room_before(rank) == 0; })) {
        renumber(evenly_spaced());
        ranks = ranks_of(from);
    }
    for (const Rank rank : ranks) {
        const Match whole = rows_.at(rank).match;
        const std::optional<Match> part = intersect(whole, match);
        if (!part) continue;
        if (*part == whole) {
            set(rank, Mapping{whole, to});
        } else if (const std::vector<Rank> twins = find(*part); twins.empty() || twins.front() > rank) {
            // Most of the room stays on this side, where the next move out of the same mapping will need it.
            const Rank room = room_before(rank);
            set(rank - room + room / 1024, Mapping{*part, to});
        }
        // As with `map`, a mapping stands only once.
        std::vector<Rank> same = find(*part);
        std::erase_if(same, [&](Rank twin) { return rows_.at(twin).queue != to; });
        if (same.size() > 1) erase(same.back());
    }
    if (from == default_queue && find(match).empty()) append({match, to});
}

std::vector<Rank> MappingTable::evenly_spaced() const {
    std::vector<Rank> ranks(rows_.size());
    for (std::size_t index = 0; index < ranks.size(); ++index) ranks[index] = (index + 1) * spacing;
    return ranks;
}

void MappingTable::renumber(const std::vector<Rank>& ranks) {
    const Rows before = rows_;
    for (const auto& row : before) erase(row.first);
    auto rank = ranks.begin();
    for (const auto& row : before) set(*rank++, row.second);
}

std::vector<MappingEdit> MappingTable::align_with(const MappingTable& old) {
    std::vector<Rank> ranks;  // of the rows up to the last one that kept its rank
    std::size_t strangers = 0;
    const auto place_strangers = [&](Rank step) {
        for (; strangers > 0; --strangers) ranks.push_back((ranks.empty() ? 0 : ranks.back()) + step);
    };
    for (const auto& row : rows_) {
        const Rank previous = ranks.empty() ? 0 : ranks.back();
        const std::vector<Rank> twins = old.find(row.second.match);
        const auto kept = std::ranges::upper_bound(twins, previous + strangers);
        if (kept == twins.end() || *kept >= last_rank) {
            ++strangers;
            continue;
        }
        place_strangers((*kept - previous) / (strangers + 1));
        ranks.push_back(*kept);
    }
    place_strangers(spacing);
    if (!std::ranges::equal(ranks, rows_, {}, {}, &Rows::value_type::first)) renumber(ranks);

    journal_.clear();
    for (const auto& [rank, mapping] : old.rows_) journal_.emplace_hint(journal_.end(), rank, mapping);
    for (const Rank rank : ranks) journal_.try_emplace(rank);
    return commit();
}

std::vector<MappingEdit> MappingTable::commit() {
    std::vector<MappingEdit> edits;
    for (const auto& [rank, before] : journal_) {
        if (const std::optional<Mapping> after = get(rank); after != before) edits.push_back({rank, before, after});
    }
    journal_.clear();
    return edits;
}

void MappingTable::roll_back() {
    for (const auto& [rank, before] : journal_) store(rank, before);
    journal_.clear();
}

}  // namespace sdd
