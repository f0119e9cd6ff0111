// A hash table of rules that all look at the same bits of a key. The control thread edits one copy, and the TX lcore
// reads another, which patches keep equal to it slot by slot.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "classify/box.hpp"
#include "core/page_vector.hpp"

namespace sdd {

/// What `udp dst 198.18.0.1 dport 5` and `tcp dst 198.18.0.2 dport 7` have in common.
template <Family F>
struct Shape {
    Point<F> mask{};
    std::uint16_t layer = 0;  ///< The least that a key needs.

    /// Nothing if a port range is not an aligned power of two.
    static std::optional<Shape> of(const Box<F>& box);
    auto operator<=>(const Shape&) const = default;
};

/// Linear probing from the start of a bucket of four slots, which for IPv4 is one cache line.
template <Family F>
class ExactTable {
public:
    /// A masked key, with its queue plus one in the last three bytes, which no mask covers. All zero if free.
    using Entry = Point<F>;

    struct Slot {
        Entry entry{};
        Rank rank = 0;
    };

    /// Has room for half as many rules again before it must grow.
    ExactTable(const Shape<F>& shape, std::size_t rules);

    /// After the `last` search of a burst, only its queues are up to date.
    void search(Burst<F>& burst, bool last) const noexcept;

    /// False if another rank holds the same key.
    bool insert(const Rule<F>& rule);
    /// False if this rank does not hold the key.
    bool erase(const Rule<F>& rule);

    [[nodiscard]] const Shape<F>& shape() const { return shape_; }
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
    template <bool AlwaysWins>
    void probe(Burst<F>& burst) const noexcept;
    [[nodiscard]] std::size_t home(const Point<F>& key) const noexcept;
    [[nodiscard]] std::size_t next(std::size_t index, std::size_t step = 1) const noexcept {
        return index + step == entries_.size() ? 0 : index + step;
    }
    /// The slot that holds the key, or else the free one where it belongs.
    [[nodiscard]] std::size_t find(const Point<F>& key) const;
    void write(std::size_t index, const Slot& slot);
    void resize();

    Shape<F> shape_;
    std::uint64_t seed_;  ///< Random, so that no set of rules collides in every run.
    PageVector<Entry> entries_;
    PageVector<Rank> ranks_;
    Rank highest_rank_ = 0;  ///< Erasing does not lower it.
    std::size_t size_ = 0;
    std::optional<std::vector<std::uint32_t>> changes_;
};

}  // namespace sdd
