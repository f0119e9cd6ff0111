// The rules that recent IPv4 packets matched, so that most need not be classified a second time. One lcore owns it.
//
// It is keyed by just the fields that some rule reads. Planned policies read only the destination, so one entry serves
// all the flows to a host.
#pragma once

#include <bit>
#include <cstddef>
#include <vector>

#include "packet/bytes.hpp"
#include "packet/frame_info.hpp"
#include "path/ip_header.hpp"
#include "path/routes.hpp"

namespace sdd {

class RuleMemo {
public:
    /// Forgets everything.
    void follow(const Routes& routes) noexcept {
        fields_ = words_of(routes.fields_read());
        ++version_;
    }

    /// Null unless it remembers. It needs no key, which takes longer to make than to look up.
    [[gnu::always_inline]] const Routes::RuleId* recall(IpHeader ip, Transport transport) noexcept {
        const Entry* entry = find(ip, transport);
        return entry != nullptr ? &entry->rule : nullptr;
    }
    /// Likewise, Routes::only_path() of that rule.
    [[gnu::always_inline]] const WeightedPath* recall_only_path(IpHeader ip, Transport transport) noexcept {
        const Entry* entry = find(ip, transport);
        return entry != nullptr ? entry->only_path : nullptr;
    }

    /// As Routes::classify(), for the routes that it follows.
    void classify(const Routes& routes, std::span<const FlowKey> keys, Routes::RuleId* out) noexcept {
        std::size_t known = 0;
        for (const FlowKey& key : keys) {
            const Words words = masked(key);
            const Entry& entry = entry_of(words);
            if (entry.words != words || entry.version != version_) break;
            out[known++] = entry.rule;
        }
        if (known == keys.size()) [[likely]]
            return;
        routes.classify(keys.subspan(known), {out + known, keys.size() - known});
        // One each time, so that traffic which never repeats pays little.
        const Words words = masked(keys[known]);
        if (keys[known].family != Family::ipv6)
            entry_of(words) = {words, version_, out[known], routes.only_path(out[known])};
    }

private:
    static constexpr int index_bits = 12;

    struct Words {
        std::uint64_t addresses = 0;
        std::uint64_t rest = 0;  ///< Ports, protocol and family.
        bool operator==(const Words&) const = default;
    };

    struct Entry {
        Words words;
        std::uint32_t version = 0;
        Routes::RuleId rule = Routes::no_rule;
        const WeightedPath* only_path = nullptr;
    };

    [[gnu::always_inline]] const Entry* find(IpHeader ip, Transport transport) noexcept {
        if (!ip.is_ipv4()) return nullptr;
        const Words words{std::rotl(load<std::uint64_t>(ip.data + 12), 32) & fields_.addresses,
                          last_word_of_key(Family::ipv4, transport) & fields_.rest};
        const Entry& entry = entry_of(words);
        return entry.words == words && entry.version == version_ ? &entry : nullptr;
    }

    static Words words_of(const FlowKey& key) noexcept {
        return {std::uint64_t{load<std::uint32_t>(key.src.data())} << 32 | load<std::uint32_t>(key.dst.data()),
                load<std::uint64_t>(reinterpret_cast<const char*>(&key) + offsetof(FlowKey, sport))};
    }

    [[nodiscard]] Words masked(const FlowKey& key) const noexcept {
        const Words all = words_of(key);
        return {all.addresses & fields_.addresses, all.rest & fields_.rest};
    }

    Entry& entry_of(Words words) noexcept {
        return entries_[(words.addresses + words.rest * 3) * 0x9E3779B97F4A7C15 >> (64 - index_bits)];
    }

    std::vector<Entry> entries_{1 << index_bits};
    Words fields_;
    std::uint32_t version_ = 1;
};

}  // namespace sdd
