#include "path/destinations.hpp"

#include <algorithm>
#include <functional>

namespace sdd {
namespace {

Digest prefix_digest(Via via, Family family, const AddressBytes& address, int length) noexcept {
    Digest digest =
        digest_with({}, static_cast<std::uint64_t>(via) << 16 | static_cast<std::uint64_t>(family) << 8 | length);
    for (int bit = 0; bit < length; bit += 64) {
        const std::uint64_t word = __builtin_bswap64(load<std::uint64_t>(&address[bit / 8]));
        digest = digest_with(digest, word >> std::max(bit + 64 - length, 0));
    }
    return digest;
}

}  // namespace

Digest Destinations::digest_of(const FlowKey& key, Via via) noexcept {
    return prefix_digest(via, key.family, key.dst, address_bits(key.family));
}

void Destinations::apply(Change& change, Time now) noexcept {
    const auto& [bytes, family, length] = change.destination;
    const Digest digest = prefix_digest(change.via, family, bytes, length);
    asked_.erase(digest);
    if (change.paths == nullptr) {
        ++forgettings_;
        return entries_.erase(digest);
    }

    Entry* entry = entries_.find(digest, Tick{now});
    if (entry == nullptr) entry = &entries_.claim(digest, Tick{now});
    entry->paths.swap(change.paths);
    entry->resolved = now;

    auto& [values, count] = lengths_of(family);
    if (std::ranges::count(std::span{values}.first(count), length) > 0) return;
    values[count++] = length;
    std::ranges::sort(std::span{values}.first(count), std::greater{});
}

const Destinations::Entry* Destinations::find(const FlowKey& key, Via via, Time now) noexcept {
    const auto& [values, count] = lengths_of(key.family);
    for (const std::uint8_t length : std::span{values}.first(count)) {
        if (const Entry* entry = entries_.find(prefix_digest(via, key.family, key.dst, length), Tick{now}))
            return entry;
    }
    return nullptr;
}

bool Destinations::ask(const FlowKey& key, const PathChoice& rule, bool waiting, Time now) noexcept {
    const Digest digest = digest_of(key, rule.via);
    Asked* asked = asked_.find(digest, Tick{now});
    if (asked != nullptr && abs(now - asked->when) < ask_interval && asked->waiting == waiting &&
        asked->forgettings == forgettings_) {
        return true;
    }
    PathRequest* request = requests_.claim();
    if (request == nullptr) return false;
    *request = {{key.dst, key.family, address_bits(key.family)}, rule.cache, waiting, rule.via};
    requests_.publish();
    (asked != nullptr ? *asked : asked_.claim(digest, Tick{now})) = {now, forgettings_, waiting};
    return true;
}

std::size_t Destinations::take_requests(std::span<PathRequest> out) noexcept {
    std::size_t count = 0;
    for (; count < out.size() && has_requests(); requests_.pop()) out[count++] = *requests_.front();
    return count;
}

}  // namespace sdd
