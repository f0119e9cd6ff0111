// A table of fixed size for flows or destinations, each named by a 64-bit digest. One lcore owns it, and it allocates
// only when it is made.
//
// Entries are in sets of eight, and a full set forgets the one used longest ago. A byte of each digest is kept in one
// word for the set, so a lookup reads that word and then, nearly always, only the entry that it wants.
#pragma once

#include <bit>
#include <cstdint>

#include "core/page_vector.hpp"
#include "packet/bytes.hpp"
#include "path/tick.hpp"

namespace sdd {

enum class Digest : std::uint64_t {};

/// The same in every run, so that replay is repeatable.
inline Digest digest_with(Digest so_far, std::uint64_t word) noexcept {
    return Digest{fold_multiply(static_cast<std::uint64_t>(so_far) ^ word ^ 0x243F6A8885A308D3, 0x9E3779B97F4A7C15)};
}

template <typename Value>
class DigestCache {
public:
    /// The capacity is a power of two, and at least eight.
    explicit DigestCache(std::size_t capacity) : tags_(capacity / ways), entries_(capacity), mask_(tags_.size() - 1) {}

    /// Null if it is not there.
    Value* find(Digest digest, Tick now) noexcept {
        Entry* entry = entry_of(digest);
        if (entry == nullptr) return nullptr;
        entry->used = now;
        return &entry->value;
    }

    /// Makes room for a digest that is not there. The value is still that of whatever had the place before.
    Value& claim(Digest digest, Tick now) noexcept {
        const std::size_t set = set_of(digest);
        const std::uint64_t unused = ~tags_[set] & high_bits;
        std::size_t way = unused != 0 ? std::countr_zero(unused) / 8 : 0;
        for (std::size_t other = 1; unused == 0 && other < ways; ++other) {
            if (abs(now - at(set, other).used) > abs(now - at(set, way).used)) way = other;
        }
        set_tag(set, way, tag_of(digest));
        Entry& entry = at(set, way);
        entry.digest = digest;
        entry.used = now;
        return entry.value;
    }

    void prefetch(Digest digest) noexcept {
        __builtin_prefetch(&tags_[set_of(digest)]);
        __builtin_prefetch(&at(set_of(digest), 0), 1);
    }

    /// The value stays in its place until that is claimed.
    void erase(Digest digest) noexcept {
        if (const Entry* entry = entry_of(digest)) set_tag(set_of(digest), (entry - entries_.data()) / tags_.size(), 0);
    }

private:
    static constexpr std::size_t ways = 8;
    static constexpr std::uint64_t low_bits = 0x0101010101010101;
    static constexpr std::uint64_t high_bits = low_bits << 7;

    struct Entry {
        Digest digest{};
        Tick used;
        Value value;
    };

    /// Its high bit says that the entry is in use.
    static std::uint64_t tag_of(Digest digest) noexcept { return static_cast<std::uint64_t>(digest) >> 56 | 0x80; }
    [[nodiscard]] std::size_t set_of(Digest digest) const noexcept {
        return static_cast<std::uint64_t>(digest) & mask_;
    }

    void set_tag(std::size_t set, std::size_t way, std::uint64_t tag) noexcept {
        tags_[set] = (tags_[set] & ~(std::uint64_t{0xFF} << 8 * way)) | tag << 8 * way;
    }

    /// The first entries of all sets lie together, since a table that is far from full uses few others.
    Entry& at(std::size_t set, std::size_t way) noexcept { return entries_[way * (mask_ + 1) + set]; }

    /// The high bit of each byte that has the digest's tag, and perhaps of some above one.
    [[nodiscard]] std::uint64_t matches(std::size_t set, Digest digest) const noexcept {
        const std::uint64_t differences = tags_[set] ^ tag_of(digest) * low_bits;
        return (differences - low_bits) & ~differences & high_bits;
    }

    [[gnu::always_inline]] Entry* entry_of(Digest digest) noexcept {
        const std::size_t set = set_of(digest);
        for (std::uint64_t same = matches(set, digest); same != 0; same &= same - 1) {
            Entry& entry = at(set, std::countr_zero(same) / 8);
            if (entry.digest == digest) [[likely]]
                return &entry;
        }
        return nullptr;
    }

    PageVector<std::uint64_t> tags_;
    PageVector<Entry> entries_;
    std::size_t mask_;
};

}  // namespace sdd
