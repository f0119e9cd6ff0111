// Progressive filling: all pairs rise together, each at its weight, and a port that fills stops its pairs. The level at
// which a port fills can only rise as others stop its pairs early, so a heap of stale levels finds the next one.
#include "circuit/fair_shares.hpp"

#include <limits>
#include <queue>

namespace sdd::circuit {
namespace {

constexpr double never_full = std::numeric_limits<double>::infinity();

class Filling {
public:
    Filling(const Pairs& pairs, std::vector<std::int64_t>& amounts, std::vector<std::int64_t>& room)
        : pairs_{pairs}, amounts_{amounts}, room_{room}, rising_{amounts}, open_(pairs.hosts()) {}

    void run() {
        using Entry = std::pair<double, std::uint32_t>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> ports;
        wanted_ = pairs_.port_sums([&](PairIndex pair) { return amounts_[pair]; });
        for (std::uint32_t port = 0; port < pairs_.ports(); ++port) {
            if (wanted_[port] > room_[port]) ports.emplace(level_of(port, 0), port);
        }
        while (!ports.empty()) {
            const auto [stale, port] = ports.top();
            ports.pop();
            const double level = level_of(port, stale);
            if (level == never_full) continue;
            // Levels that differ only by rounding count as equal, or they would chase each other round the heap.
            const double next = ports.empty() ? level : ports.top().first;
            if (level > next * (1 + 1e-12)) {
                ports.emplace(level, port);
                continue;
            }
            for (const PairIndex pair : pairs_.at_port(port)) stop(pair, std::min(level, next));
        }
        for (std::uint32_t port = 0; port < pairs_.ports(); ++port) room_[port] -= wanted_[port];
    }

private:
    /// The amount for each unit of weight at which the port is full, found from below.
    double level_of(std::uint32_t port, double level) {
        if (wanted_[port] <= room_[port]) return never_full;
        std::int64_t left = room_[port];
        std::span<const PairIndex> open = pairs_.at_port(port);
        // Each pass drops the pairs that are content at the level so far, which raises it for the others.
        for (bool first = true;; first = false) {
            std::size_t kept = 0;
            std::int64_t weights = 0;
            for (const PairIndex pair : open) {
                const std::int64_t weight = pairs_[pair].weight;
                const bool wants_more = static_cast<double>(rising_[pair]) > level * static_cast<double>(weight);
                open_[kept] = pair;
                kept += std::size_t{wants_more};
                weights += weight * int{wants_more};
                left -= rising_[pair] * int{!wants_more};
            }
            if (kept == 0 || (kept == open.size() && !first)) return level;
            open = std::span{open_}.first(kept);
            const double next = static_cast<double>(left) / static_cast<double>(weights);
            if (next <= level) return level;
            level = next;
        }
    }

    void stop(PairIndex pair, double level) {
        if (rising_[pair] == 0) return;
        const double fair = std::min(level * pairs_[pair].weight, static_cast<double>(rising_[pair]));
        const std::uint32_t sender = pairs_.sender(pair);
        const std::uint32_t receiver = pairs_.receiver(pair);
        amounts_[pair] = std::min({static_cast<std::int64_t>(fair), room_[sender], room_[receiver]});
        for (const std::uint32_t port : {sender, receiver}) {
            room_[port] -= amounts_[pair];
            wanted_[port] -= rising_[pair];
        }
        rising_[pair] = 0;
    }

    const Pairs& pairs_;
    std::vector<std::int64_t>& amounts_;
    std::vector<std::int64_t>& room_;
    std::vector<std::int64_t> rising_;  ///< What each pair wants, or zero once it is stopped.
    std::vector<std::int64_t> wanted_;  ///< The sum of `rising_` at each port.
    std::vector<PairIndex> open_;
};

}  // namespace

void share_fairly(const Pairs& pairs, std::vector<std::int64_t>& amounts, std::vector<std::int64_t>& room) {
    Filling{pairs, amounts, room}.run();
}

}  // namespace sdd::circuit
