// The paths that have been resolved for destinations, and the questions about those that have not. One lcore owns it.
//
// No answer expires: an old one goes on serving while it is asked for again, so a manager that is down stops no
// traffic.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "core/slot_ring.hpp"
#include "path/digest_cache.hpp"
#include "path/resolution.hpp"

namespace sdd {

class Destinations {
public:
    using Paths = std::vector<WeightedPath>;
    static constexpr std::size_t capacity = 1 << 15;
    static constexpr Duration ask_interval = std::chrono::milliseconds{100};

    /// A Resolution with its memory allocated. Null paths forget the destination.
    struct Change {
        Prefix destination;
        std::shared_ptr<const Paths> paths;
        Via via = Via::xpath;
    };

    struct Entry {
        std::shared_ptr<const Paths> paths;
        Time resolved;
    };

    /// Names the flow's destination address.
    static Digest digest_of(const FlowKey& key, Via via = Via::xpath) noexcept;

    /// Leaves what it replaces in `change`.
    void apply(Change& change, Time now) noexcept;
    /// That of the longest prefix, or null.
    const Entry* find(const FlowKey& key, Via via, Time now) noexcept;

    /// Returns whether a request is on its way: a new one, or one of the last `ask_interval`.
    bool ask(const FlowKey& key, const PathChoice& rule, bool waiting, Time now) noexcept;
    [[nodiscard]] bool has_requests() const noexcept { return requests_.front() != nullptr; }
    std::size_t take_requests(std::span<PathRequest> out) noexcept;

private:
    /// The prefix lengths that have been used in one family, longest first.
    struct Lengths {
        std::array<std::uint8_t, 129> values{};
        std::size_t count = 0;
    };

    struct Asked {
        Time when;
        std::uint32_t forgettings = 0;  ///< As they were then.
        bool waiting = false;
    };

    Lengths& lengths_of(Family family) noexcept { return lengths_[family == Family::ipv4 ? 0 : 1]; }

    DigestCache<Entry> entries_{capacity};
    DigestCache<Asked> asked_{capacity / 4};
    std::uint32_t forgettings_ = 0;  // any may have taken away the answer to a recent request
    std::array<Lengths, 2> lengths_;
    SlotRing<PathRequest, 4096> requests_;
};

}  // namespace sdd
