#include "allot/packing.hpp"

#include <numeric>
#include <random>
#include <unordered_map>

namespace sdd::allot {
namespace {

/// In looks at an arc: about a second at the most, and far less for few flows.
constexpr std::size_t most_looks = 200'000'000;
constexpr std::size_t most_passes = 2000;

class Negotiation {
public:
    Negotiation(const Ledger& ledger, std::span<const Flow> flows) : flows_(flows), chosen_(flows.size()) {
        std::unordered_map<Arc, std::uint32_t> numbers;
        for (const Flow& flow : flows) {
            first_route_.push_back(first_hop_.size());
            for (const Route& route : flow.routes) {
                first_hop_.push_back(hops_.size());
                for (const Arc arc : route.arcs) {
                    const auto [entry, is_new] = numbers.try_emplace(arc, links_.size());
                    if (is_new) links_.push_back({arc, std::max<Bits>(ledger.free(arc), 0)});
                    hops_.push_back(entry->second);
                }
            }
        }
        first_hop_.push_back(hops_.size());
    }

    Packing run(bool negotiate) {
        std::vector<std::size_t> order(flows_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater{}, [this](std::size_t flow) { return flows_[flow].bits(); });
        for (const std::size_t flow : order) choose(flow, negotiate);

        Packing best;
        Bits least = INT64_MAX;
        for (const std::size_t limit = work_ + std::min(most_looks, most_passes * hops_.size());;) {
            if (const Bits excess = raise_prices(); excess < least) {
                least = excess;
                best = {chosen_,
                        excess == 0 ? std::nullopt : std::optional{std::ranges::max(links_, {}, &Link::excess).arc}};
            }
            if (least == 0 || !negotiate || work_ > limit) return best;
            for (const std::size_t flow : order) {
                if (!is_in_trouble(flow)) continue;
                carry(flow, -flows_[flow].bits());
                choose(flow, true);
            }
        }
    }

private:
    struct Link {
        Arc arc = 0;
        Bits room = 0;
        Bits load = 0;
        double price = 0;

        [[nodiscard]] Bits excess() const { return load - room; }
    };

    [[nodiscard]] std::span<const std::uint32_t> hops_of(std::size_t flow, std::size_t route) {
        const std::size_t index = first_route_[flow] + route;
        work_ += first_hop_[index + 1] - first_hop_[index];
        return {hops_.data() + first_hop_[index], hops_.data() + first_hop_[index + 1]};
    }

    void carry(std::size_t flow, Bits bits) {
        for (const std::uint32_t hop : hops_of(flow, chosen_[flow])) links_[hop].load += bits;
    }

    bool is_in_trouble(std::size_t flow) {
        return std::ranges::any_of(hops_of(flow, chosen_[flow]),
                                   [this](std::uint32_t hop) { return links_[hop].excess() > 0; });
    }

    /// Where a flow fits, the emptier link is the cheaper. Chance breaks ties, or two flows could swap for ever.
    void choose(std::size_t flow, bool with_prices) {
        const Bits bits = flows_[flow].bits();
        double least = HUGE_VAL;
        for (std::size_t route = 0; route < flows_[flow].routes.size(); ++route) {
            double cost = 0;
            for (const std::uint32_t hop : hops_of(flow, route)) {
                const Link& link = links_[hop];
                const double use = static_cast<double>(link.load + bits) / static_cast<double>(link.room + 1);
                const bool is_overfull = with_prices && link.excess() + bits > 0;
                cost += is_overfull ? (100 + link.price) * std::min(use, 2.0) : use * use * use * use;
            }
            if (rounds_ > 0) cost += static_cast<double>(chance_() % 1024) / 1024;
            if (cost >= least) continue;
            least = cost;
            chosen_[flow] = route;
        }
        carry(flow, bits);
    }

    /// Returns by how much the links are overfull, in all.
    Bits raise_prices() {
        ++rounds_;
        work_ += links_.size();
        Bits excess = 0;
        for (Link& link : links_) {
            if (link.excess() <= 0) continue;
            excess += link.excess();
            link.price += 10;
        }
        return excess;
    }

    std::span<const Flow> flows_;
    std::vector<std::size_t> chosen_;
    std::vector<Link> links_;
    // The routes again, flat and in the numbers of `links_`, since the search reads little else.
    std::vector<std::size_t> first_route_;
    std::vector<std::size_t> first_hop_;
    std::vector<std::uint32_t> hops_;
    std::minstd_rand chance_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same request gets the same paths.
    std::size_t rounds_ = 0;
    std::size_t work_ = 0;
};

}  // namespace

Packing pack(const Ledger& ledger, std::span<const Flow> flows, bool negotiate) {
    return Negotiation(ledger, flows).run(negotiate);
}

Ledger settle(Ledger ledger, std::span<Flow> flows, const Packing& packing) {
    for (std::size_t index = 0; index < flows.size(); ++index) {
        flows[index].take(packing.routes[index]);
        ledger.add(flows[index].routes[packing.routes[index]], flows[index].bits());
    }
    return ledger;
}

}  // namespace sdd::allot
