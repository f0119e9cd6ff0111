#include "policy/name_index.hpp"

#include <cstring>
#include <utility>

namespace sdd {

NameIndex::Key NameIndex::key_of(std::string_view name) {
    Key key{};
    if (name.size() < key.size()) {
        name.copy(key.data(), name.size());
    } else {
        const std::size_t hash = std::hash<std::string_view>{}(name);
        std::memcpy(key.data(), &hash, sizeof hash);
    }
    key.back() = static_cast<char>(std::min(name.size(), key.size()));
    return key;
}

std::size_t NameIndex::home(const Key& key) const {
    return std::hash<std::string_view>{}({key.data(), key.size()}) & (entries_.size() - 1);
}

void NameIndex::place(const Entry& entry) {
    std::size_t slot = home(entry.key);
    while (entries_[slot].id != no_queue) slot = next(slot);
    entries_[slot] = entry;
}

void NameIndex::insert(std::string_view name, QueueId id) {
    if (3 * ++size_ > 2 * entries_.size()) {
        for (const Entry& entry : std::exchange(entries_, PageVector<Entry>(2 * entries_.size()))) {
            if (entry.id != no_queue) place(entry);
        }
    }
    place({key_of(name), id});
}

void NameIndex::erase(std::string_view name, QueueId id) {
    std::size_t slot = home(key_of(name));
    while (entries_[slot].id != id) slot = next(slot);
    entries_[slot] = {};
    --size_;
    // Those behind it may have been pushed past it.
    for (slot = next(slot); entries_[slot].id != no_queue; slot = next(slot)) place(std::exchange(entries_[slot], {}));
}

}  // namespace sdd
