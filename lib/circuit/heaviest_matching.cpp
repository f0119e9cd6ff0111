// The Hungarian method on a sparse graph: sources join one at a time, each by Dijkstra's shortest augmenting path.
// Boost's maximum_weighted_matching is for general graphs, and cubic however few the edges.
//
// Every port has a price, never negative. No pair weighs more than the prices of its two ends, a matched pair weighs
// just that, and an unmatched port costs nothing. Together these prove that no matching is heavier.
#include "circuit/heaviest_matching.hpp"

#include <functional>
#include <utility>

namespace sdd::circuit {
namespace {

constexpr PairIndex unmatched = UINT32_MAX;

class Hungarian {
public:
    Hungarian(const Pairs& pairs, const Times& left, Duration duration)
        : pairs_{pairs}, left_{left}, duration_{duration}, ports_(pairs.ports()) {}

    Matching solve() {
        for (std::uint32_t source = 0; source < pairs_.hosts(); ++source) add(source);
        Matching slot{.duration = duration_};
        for (std::uint32_t source = 0; source < pairs_.hosts(); ++source) {
            if (ports_[source].pair != unmatched) slot.pairs.push_back(ports_[source].pair);
        }
        return slot;
    }

private:
    struct Port {
        Duration price{};
        Duration distance = Duration::max();
        PairIndex pair = unmatched;
        PairIndex reached_by = unmatched;
    };

    /// A path ends at a free receiver, or at a sender that gives up its circuit.
    struct End {
        Duration distance = Duration::max();
        std::uint32_t port = 0;
    };

    [[nodiscard]] Duration weight(PairIndex pair) const { return std::min(left_[pair], duration_); }

    void add(std::uint32_t source) {
        for (const PairIndex pair : pairs_.at_port(source)) {
            ports_[source].price = std::max(ports_[source].price, weight(pair) - ports_[pairs_.receiver(pair)].price);
        }
        End end;
        expand(source, Duration::zero(), end);
        while (!heap_.empty() && heap_.front().first < end.distance) {
            std::ranges::pop_heap(heap_, std::greater{});
            const auto [distance, receiver] = heap_.back();
            heap_.pop_back();
            if (distance == ports_[receiver].distance) expand(pairs_.sender(ports_[receiver].pair), distance, end);
        }
        heap_.clear();

        for (const std::uint32_t port : touched_) {
            const Duration change = end.distance - std::min(end.distance, ports_[port].distance);
            ports_[port].price += port < pairs_.hosts() ? -change : change;
            ports_[port].distance = Duration::max();
        }
        touched_.clear();
        flip_path(end.port);
    }

    void expand(std::uint32_t sender, Duration distance, End& end) {
        ports_[sender].distance = distance;
        touched_.push_back(sender);
        const Duration base = distance + ports_[sender].price;
        if (base < end.distance) end = {base, sender};
        for (const PairIndex pair : pairs_.at_port(sender)) {
            const std::uint32_t receiver = pairs_.receiver(pair);
            Port& port = ports_[receiver];
            const Duration further = base + port.price - weight(pair);
            if (further >= std::min(port.distance, end.distance)) continue;
            if (port.distance == Duration::max()) touched_.push_back(receiver);
            port.distance = further;
            port.reached_by = pair;
            if (port.pair == unmatched) {
                end = {further, receiver};
            } else {
                heap_.emplace_back(further, receiver);
                std::ranges::push_heap(heap_, std::greater{});
            }
        }
    }

    void flip_path(std::uint32_t end) {
        PairIndex given_up = ports_[end].pair;
        if (end < pairs_.hosts()) {
            ports_[end].pair = unmatched;
        } else {
            given_up = take(end);
        }
        while (given_up != unmatched) given_up = take(pairs_.receiver(given_up));
    }

    /// Matches the receiver by the pair that reached it, and returns the pair that its sender had.
    PairIndex take(std::uint32_t receiver) {
        const PairIndex pair = ports_[receiver].pair = ports_[receiver].reached_by;
        return std::exchange(ports_[pairs_.sender(pair)].pair, pair);
    }

    const Pairs& pairs_;
    const Times& left_;
    Duration duration_;
    std::vector<Port> ports_;
    std::vector<std::uint32_t> touched_;
    std::vector<std::pair<Duration, std::uint32_t>> heap_;
};

}  // namespace

Matching heaviest_matching(const Pairs& pairs, const Times& left, Duration duration) {
    return Hungarian{pairs, left, duration}.solve();
}

}  // namespace sdd::circuit
