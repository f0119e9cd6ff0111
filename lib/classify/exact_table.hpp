// A hash table of rules that all look at the same bits of a key. The control thread edits one copy, and the TX lcore
// reads another, which patches keep equal to it slot by slot.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "classify/buckets.hpp"
#include "core/page_vector.hpp"

namespace sdd {

/// Linear probing from the start of a bucket of four slots, which for IPv4 is one cache line.
template <Family F>
class ExactTable {
public:
    using Entry = Point<F>;

    struct Slot {
        Entry entry{};
        Rank rank = 0;
    };

    /// Has room for half as many rules again before it must grow.
    ExactTable(const Shape<F>& shape, std::size_t rules);

    /// After the `last` search of a burst, only its queues are up to date.
    void search(Burst<F>& burst, bool last) const noexcept;
    /// Instead, if there is nothing else to search. It reads only the points.
    void search_alone(const Burst<F>& burst, QueueId* out) const noexcept;

    /// False if another rank holds the same key.
    bool insert(const Rule<F>& rule);
    /// False if this rank does not hold the key.
    bool erase(const Rule<F>& rule);

    [[nodiscard]] const Shape<F>& shape() const { return buckets_.shape; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::vector<Rule<F>> rules() const;

    /// The slots written since the last call, or nothing if it is better to copy the table.
    std::optional<std::vector<std::uint32_t>> take_changes();
    [[nodiscard]] Slot slot(std::size_t index) const { return {entries_[index], ranks_[index]}; }
    void set_slot(std::size_t index, const Slot& slot) noexcept {
        entries_[index] = slot.entry;
        ranks_[index] = slot.rank;
        highest_rank_ = std::max(highest_rank_, slot.rank);
    }

private:
    [[nodiscard]] std::size_t next(std::size_t index) const { return index + 1 == entries_.size() ? 0 : index + 1; }
    [[nodiscard]] Point<F> key_of(const Entry& entry) const { return masked(entry, shape().mask); }
    /// The slot that holds the key, or else the free one where it belongs.
    [[nodiscard]] std::size_t find(const Point<F>& key) const;
    void write(std::size_t index, const Slot& slot);
    void resize();

    Buckets<F> buckets_;
    PageVector<Entry> entries_;
    PageVector<Rank> ranks_;
    Rank highest_rank_ = 0;  ///< Erasing does not lower it.
    std::size_t size_ = 0;
    std::optional<std::vector<std::uint32_t>> changes_;
};

}  // namespace sdd
