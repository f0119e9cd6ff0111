#include "policy/name_index.hpp"

#include <atomic>
#include <utility>

namespace sdd {
namespace {

std::uint64_t next_version() {
    static std::atomic<std::uint64_t> last{0};
    return ++last;
}

}  // namespace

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
    version_ = next_version();
}

void NameIndex::erase(std::string_view name, QueueId id) {
    std::size_t slot = home(key_of(name));
    while (entries_[slot].id != id) slot = next(slot);
    entries_[slot] = {};
    --size_;
    version_ = next_version();
    // Those behind it may have been pushed past it.
    for (slot = next(slot); entries_[slot].id != no_queue; slot = next(slot)) place(std::exchange(entries_[slot], {}));
}

}  // namespace sdd
