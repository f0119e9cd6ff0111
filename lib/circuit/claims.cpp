#include "circuit/claims.hpp"

#include "circuit/fair_shares.hpp"

namespace sdd::circuit {
namespace {

/// The part of each missed share that is made up. Were it all, reconfigurations would put every pair ever further
/// behind, and turns would grow to whole periods. As it is, they settle where an eighth of the time goes on switching.
constexpr double made_up = 7.0 / 8;

}  // namespace

Claims WaitingList::claims(const Fabric& fabric, const Pairs& pairs) const {
    Claims claims{.wanted = Times(pairs.size()), .claimed = Times(pairs.size())};
    std::vector<std::int64_t> shares(pairs.size());
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        claims.wanted[pair] = circuit_time(fabric, pairs[pair].bytes);
        shares[pair] = claims.wanted[pair].count();
    }
    for (const Duration sum : pairs.port_sums([&](PairIndex pair) { return claims.wanted[pair]; })) {
        claims.overloaded.push_back(sum > fabric.period);
    }
    std::vector<std::int64_t> room(pairs.ports(), fabric.period.count());
    share_fairly(pairs, shares, room);
    // A share that rounds to nothing could not grow.
    for (PairIndex pair = 0; pair < pairs.size(); ++pair) {
        claims.claimed[pair] = Duration{std::max<std::int64_t>(shares[pair], 1)};
    }

    claims.waited.resize(pairs.size());
    for (const auto& [source, destination, periods] : entries_) {
        const auto pair = source < pairs.hosts() ? pairs.find(source, destination) : std::nullopt;
        if (!pair) continue;
        const double grown = static_cast<double>(claims.claimed[*pair].count()) * (1 + made_up * periods);
        const auto most = static_cast<double>(claims.wanted[*pair].count());
        claims.claimed[*pair] = Duration{static_cast<std::int64_t>(std::min(grown, most))};
        claims.waited[*pair] = periods;
    }
    return claims;
}

void WaitingList::remember(const Pairs& pairs, const Claims& claims, const std::vector<PairIndex>& left_out) {
    entries_.clear();
    for (const PairIndex pair : left_out) {
        entries_.push_back({pairs[pair].source, pairs[pair].destination, claims.waited[pair] + 1});
    }
}

}  // namespace sdd::circuit
