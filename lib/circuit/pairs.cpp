#include "circuit/pairs.hpp"

#include <numeric>

#include <fmt/core.h>

namespace sdd::circuit {
namespace {

[[noreturn]] void refuse_pair(const Demand::Pair& pair, std::string_view fault) {
    throw InputError{
        {.message = fmt::format("the demand from host {} to host {} {}", pair.source, pair.destination, fault)}};
}

std::uint32_t position(const Demand::Pair& pair) {
    return pair.source * most_hosts + pair.destination;
}

}  // namespace

Pairs::Pairs(const Demand& demand) : hosts_{demand.hosts}, pairs_{demand.pairs} {
    if (hosts_ > most_hosts) {
        throw InputError{{.message = fmt::format("there are {} hosts, and the limit is {}", hosts_, most_hosts)}};
    }
    for (const Demand::Pair& pair : pairs_) {
        if (std::max(pair.source, pair.destination) >= hosts_) {
            refuse_pair(pair, fmt::format("is not among {} hosts, which count from 0", hosts_));
        }
        if (pair.source == pair.destination) refuse_pair(pair, "does not cross the network");
        if (pair.weight == 0 || pair.weight > most_weight) {
            refuse_pair(pair, fmt::format("needs a weight from 1 to {}", most_weight));
        }
    }
    if (!std::ranges::is_sorted(pairs_, {}, position)) std::ranges::sort(pairs_, {}, position);
    if (const auto twin = std::ranges::adjacent_find(pairs_, {}, position); twin != pairs_.end()) {
        refuse_pair(*twin, "is listed twice");
    }
    std::erase_if(pairs_, [](const Demand::Pair& pair) { return pair.bytes.bytes == 0; });

    firsts_ = port_sums([](PairIndex) { return std::uint32_t{1}; });
    firsts_.push_back(0);
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
    by_port_.resize(2 * pairs_.size());
    for (PairIndex pair = size(); pair-- > 0;) {
        by_port_[--firsts_[sender(pair)]] = pair;
        by_port_[--firsts_[receiver(pair)]] = pair;
    }
}

std::optional<PairIndex> Pairs::find(std::uint32_t source, std::uint32_t destination) const {
    const auto end = pairs_.begin() + first_of(source + 1);
    const auto found =
        std::ranges::lower_bound(pairs_.begin() + first_of(source), end, destination, {}, &Demand::Pair::destination);
    if (found == end || found->destination != destination) return std::nullopt;
    return static_cast<PairIndex>(found - pairs_.begin());
}

Times Pairs::held_in(const std::vector<Plan::Slot>& slots) const {
    Times held(size());
    for (const Plan::Slot& slot : slots) {
        for (const Plan::Circuit& circuit : slot.circuits) {
            if (const auto pair = find(circuit.source, circuit.destination)) held[*pair] += slot.duration;
        }
    }
    return held;
}

void check(const Demand& demand) {
    [[maybe_unused]] const Pairs valid{demand};
}

}  // namespace sdd::circuit
