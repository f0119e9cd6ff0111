#include "packet/fragment_table.hpp"

#include <algorithm>

#include "core/wire.hpp"
#include "packet/bytes.hpp"

namespace sdd {

FragmentTable::Datagram FragmentTable::datagram(const FlowKey& key, std::uint32_t identification) noexcept {
    constexpr std::uint64_t multiplier = 0x9E3779B97F4A7C15;
    const std::uint64_t protocol = key.family == Family::ipv4 ? key.protocol : 256;
    std::uint64_t digest = fold_multiply(protocol << 32 | identification, multiplier);
    for (const std::uint8_t* word : {&key.src[0], &key.src[8], &key.dst[0], &key.dst[8]}) {
        digest = fold_multiply(digest ^ load<std::uint64_t>(word), multiplier);
    }
    return Datagram{digest};
}

void FragmentTable::remember(Datagram datagram, First first, Time now) noexcept {
    Set& set = set_of(datagram);
    auto entry = std::ranges::find(set, datagram, &Entry::datagram);
    if (entry == set.end()) entry = std::ranges::min_element(set, {}, &Entry::expires);
    *entry = {datagram, saturating_add(now, lifetime), first};
}

const FragmentTable::First* FragmentTable::recall(Datagram datagram, Time now) noexcept {
    Set& set = set_of(datagram);
    const auto entry = std::ranges::find(set, datagram, &Entry::datagram);
    if (entry == set.end() || entry->expires < now) return nullptr;
    entry->expires = saturating_add(now, lifetime);
    return &entry->first;
}

}  // namespace sdd
