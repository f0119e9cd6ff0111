// A table of fixed size for flows or destinations, each named by a 64-bit digest. One lcore owns it, and it allocates
// only when it is made.
//
// Entries are in sets of eight. Seven bits of each digest are kept in one word for the set, so a lookup reads that word
// and then, nearly always, only the entry that it wants. Those bits also name a second set, as in a cuckoo filter, so
// an entry can step aside: the table forgets next to nothing until it is 86% full, and then what was used longest ago.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "core/page_vector.hpp"
#include "packet/bytes.hpp"
#include "path/tick.hpp"

namespace sdd {

enum class Digest : std::uint64_t {};

/// The same in every run, so that replay is repeatable.
inline Digest digest_with(Digest so_far, std::uint64_t word) noexcept {
    return Digest{fold_multiply(static_cast<std::uint64_t>(so_far) ^ word ^ 0x243F6A8885A308D3, 0x9E3779B97F4A7C15)};
}

/// An entry keeps as much of its digest as fits a `Check`. With 32 bits, one new digest in 2^35 is taken for another.
template <typename Value, typename Check = std::uint64_t>
class DigestCache {
    struct Entry;

public:
    /// Where a digest is likely to be.
    using Hint = Entry*;

    /// The places that it takes to hold so many digests at once.
    static constexpr std::size_t places_for(std::size_t digests) noexcept { return digests * 100 / 86; }

    explicit DigestCache(std::size_t places)
        : sets_((places + ways - 1) / ways), tags_(sets_), entries_(sets_ * ways) {}

    [[nodiscard]] std::size_t bytes() const noexcept { return entries_.size() * (sizeof(Entry) + 1); }
    [[nodiscard]] std::uint64_t evictions() const noexcept { return evictions_; }

    /// Null if it is not there.
    [[gnu::always_inline]] Value* find(Digest digest, Tick now) noexcept {
        Entry* entry = entry_of(digest);
        if (entry == nullptr) return nullptr;
        entry->used = now;
        return &entry->value;
    }

    /// The same with what prefetch() gave, for a table from which nothing is erased.
    [[gnu::always_inline]] Value* find(Digest digest, Tick now, Hint hint) noexcept {
        if (hint->check != static_cast<Check>(digest)) [[unlikely]]
            return find(digest, now);
        hint->used = now;
        return &hint->value;
    }

    /// Makes room for a digest that is not there, and may move another entry. The value is one that was forgotten.
    [[gnu::noinline]] Value& claim(Digest digest, Tick now) noexcept {
        const Place place = make_room(set_of(digest), other_set(set_of(digest), tag_of(digest)), now);
        set_tag(place, tag_of(digest));
        Entry& entry = at(place);
        entry.check = static_cast<Check>(digest);
        entry.used = now;
        return entry.value;
    }

    [[gnu::always_inline]] Hint prefetch(Digest digest) noexcept {
        const std::size_t set = set_of(digest);
        const std::size_t way = std::countr_zero(candidates_in(set, digest)) / 8U % ways;
        Entry* entry = &at({set, way});
        __builtin_prefetch(entry, 1);
        if (sizeof(Entry) != 64) __builtin_prefetch(reinterpret_cast<const char*>(entry + 1) - 1, 1);
        return entry;
    }

    /// The value stays in the table until a place is claimed.
    void erase(Digest digest) noexcept {
        const Entry* entry = entry_of(digest);
        if (entry == nullptr) return;
        const std::size_t index = entry - entries_.data();
        set_tag({index % sets_, index / sets_}, 0);
    }

private:
    static constexpr std::size_t ways = 8;
    static constexpr std::uint64_t low_bits = 0x0101010101010101;
    static constexpr std::uint64_t high_bits = low_bits << 7;

    struct Entry {
        Check check{};
        Tick used;
        Value value;
    };

    struct Place {
        std::size_t set = 0;
        std::size_t way = 0;  ///< `ways` for no place.
    };

    /// Its high bit says that the entry is in use. Tag, set and a short check are from different bits of the digest.
    static std::uint64_t tag_of(Digest digest) noexcept { return static_cast<std::uint64_t>(digest) >> 57 | 0x80; }
    [[nodiscard]] std::size_t set_of(Digest digest) const noexcept {
        return scaled(static_cast<std::uint64_t>(digest) >> 25);
    }
    [[nodiscard]] std::size_t scaled(std::uint32_t fraction) const noexcept { return fraction * sets_ >> 32; }
    /// From either of an entry's sets to the other.
    [[nodiscard]] std::size_t other_set(std::size_t set, std::uint64_t tag) const noexcept {
        const std::size_t sum = scaled(static_cast<std::uint64_t>(digest_with({}, tag * low_bits)));
        return sum >= set ? sum - set : sum + sets_ - set;
    }

    [[nodiscard]] std::uint64_t tag_at(Place place) const noexcept { return tags_[place.set] >> 8 * place.way & 0xFF; }
    void set_tag(Place place, std::uint64_t tag) noexcept {
        tags_[place.set] ^= (tag_at(place) ^ tag) << 8 * place.way;
    }

    /// The first entries of all sets lie together, since a table that is far from full uses few others.
    Entry& at(Place place) noexcept { return entries_[place.way * sets_ + place.set]; }

    /// The high bit of each byte that has the digest's tag, and perhaps of some in use above one.
    [[nodiscard, gnu::always_inline]] std::uint64_t candidates_in(std::size_t set, Digest digest) const noexcept {
        const std::uint64_t differences = tags_[set] ^ tag_of(digest) * low_bits;
        return (differences - low_bits) & ~differences & high_bits;
    }

    [[gnu::always_inline]] Entry* entry_in(std::size_t set, Digest digest) noexcept {
        for (std::uint64_t same = candidates_in(set, digest); same != 0; same &= same - 1) {
            Entry& entry = at({set, static_cast<std::size_t>(std::countr_zero(same)) / 8});
            if (entry.check == static_cast<Check>(digest)) [[likely]]
                return &entry;
        }
        return nullptr;
    }

    [[gnu::always_inline]] Entry* entry_of(Digest digest) noexcept {
        const std::size_t set = set_of(digest);
        if (Entry* entry = entry_in(set, digest)) [[likely]]
            return entry;
        return entry_in(other_set(set, tag_of(digest)), digest);
    }

    [[nodiscard]] Place unused_in(std::size_t set) const noexcept {
        return {set, static_cast<std::size_t>(std::countr_zero(~tags_[set] & high_bits)) / 8};
    }

    Duration idle_for(Place place, Tick now) noexcept { return abs(now - at(place).used); }
    Place idlest_in(std::size_t set, Tick now) noexcept {
        Place idlest{set, 0};
        for (Place place{set, 1}; place.way < ways; ++place.way) {
            if (idle_for(place, now) > idle_for(idlest, now)) idlest = place;
        }
        return idlest;
    }

    Place make_room(std::size_t first, std::size_t second, Tick now) noexcept {
        for (const std::size_t set : {first, second}) {
            if (const Place unused = unused_in(set); unused.way < ways) return unused;
        }
        for (const std::size_t set : {first, second}) {
            for (Place place{set, 0}; place.way < ways; ++place.way) {
                const Place aside = unused_in(other_set(set, tag_at(place)));
                if (aside.way == ways) continue;
                set_tag(aside, tag_at(place));
                std::swap(at(aside), at(place));
                return place;
            }
        }
        ++evictions_;
        // A table that has run for long is full of dead flows. Lookups are quickest if the new one is in its first set.
        const Place near = idlest_in(first, now);
        if (idle_for(near, now) > std::chrono::minutes{1}) return near;
        const Place far = idlest_in(second, now);
        return idle_for(far, now) > idle_for(near, now) ? far : near;
    }

    std::size_t sets_;
    PageVector<std::uint64_t> tags_;
    PageVector<Entry> entries_;
    std::uint64_t evictions_ = 0;
};

}  // namespace sdd
