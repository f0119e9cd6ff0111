// Queues' names to their numbers. Owned by the control thread.
//
// A controller's start packet waits for this lookup, and among many queues each pointer followed is a trip to memory.
// So the table is flat, and a name of up to 11 bytes is in its entry: one cache line, which can be prefetched.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/page_vector.hpp"
#include "policy/match.hpp"

namespace sdd {

class NameIndex {
public:
    /// `name_of(id)` gives a queue's name. It is asked only about longer names. Returns `no_queue` if there is none.
    template <typename NameOf>
    [[nodiscard]] QueueId find(std::string_view name, const NameOf& name_of) const {
        const Key key = key_of(name);
        for (std::size_t slot = home(key); entries_[slot].id != no_queue; slot = next(slot)) {
            const Entry& entry = entries_[slot];
            if (entry.key == key && (name.size() <= inline_bytes || name_of(entry.id) == name)) return entry.id;
        }
        return no_queue;
    }

    void prefetch(std::string_view name) const { __builtin_prefetch(&entries_[home(key_of(name))]); }
    /// The name is not in it yet.
    void insert(std::string_view name, QueueId id);
    /// The name is in it, with this number.
    void erase(std::string_view name, QueueId id);
    [[nodiscard]] std::size_t size() const { return size_; }
    /// Changes with the contents. No two indexes with different contents ever have the same.
    [[nodiscard]] std::uint64_t version() const { return version_; }

private:
    static constexpr std::size_t inline_bytes = 11;

    /// A short name, or the hash of a long one, and its length.
    struct [[gnu::packed]] Key {
        std::uint64_t low = 0;
        std::uint32_t high = 0;
        bool operator==(const Key&) const = default;
    };

    struct Entry {
        Key key;
        QueueId id = no_queue;
    };

    static Key key_of(std::string_view name) {
        if (name.size() > inline_bytes) return {std::hash<std::string_view>{}(name), UINT32_MAX};
        unsigned __int128 bits = name.size();
        for (const unsigned char byte : name) bits = bits << 8 | byte;
        return {static_cast<std::uint64_t>(bits), static_cast<std::uint32_t>(bits >> 64)};
    }

    [[nodiscard]] std::size_t home(const Key& key) const {
        constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;
        const std::uint64_t mixed = (key.low + key.high * odd) * odd;
        return (mixed ^ mixed >> 32) * odd >> 32 & (entries_.size() - 1);
    }

    [[nodiscard]] std::size_t next(std::size_t slot) const { return (slot + 1) & (entries_.size() - 1); }
    void place(const Entry& entry);

    PageVector<Entry> entries_ = PageVector<Entry>(16);  ///< A power of two, and at most two thirds full.
    std::size_t size_ = 0;
    std::uint64_t version_ = 0;
};

}  // namespace sdd
