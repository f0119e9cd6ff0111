#include "fabric/wcmp/reduce.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/refusal.hpp"
#include "fabric/wcmp/ladder.hpp"

namespace sdd::fabric::wcmp {
namespace {

/// In fewer entries, the one that the lightest member must have would alone exceed `limit`.
std::uint64_t fewest_entries(const Weights& ideal, Ratio limit) {
    constexpr long double rounded_down = 1 - 1e-17L;
    const long double entries = rounded_down * sum_of(ideal) / std::ranges::min(ideal);
    return static_cast<std::uint64_t>(entries * limit.c * limit.d / limit.a / limit.b);
}

/// The best rung from `start` on, for as long as they are `allowed`.
template <typename Allowed>
Weights best_rung(const Weights& ideal, std::uint64_t start, Allowed allowed) {
    Ladder ladder{ideal, start};
    Ratio least = ladder.oversubscription();
    std::uint64_t best = ladder.size();
    for (ladder.step(); allowed(ladder); ladder.step()) {
        if (!(ladder.oversubscription() < least)) continue;
        least = ladder.oversubscription();
        best = ladder.size();
    }
    return Ladder{ideal, best}.weights();
}

}  // namespace

Weights reduce_to_oversubscription(const Weights& ideal, Ratio limit) {
    if (!(Ratio{} < limit)) return lowest_terms(ideal);
    Ladder ladder{ideal, fewest_entries(ideal, limit)};
    for (std::uint64_t tried = 0; limit < ladder.oversubscription(); ladder.step()) {
        if (++tried <= max_search) continue;
        refuse(
            fmt::format("that oversubscription takes more than {} entries, and a search is limited to {} sizes; "
                        "allow more, or give a size",
                        ladder.size(), max_search));
    }
    return ladder.weights();
}

Weights reduce_to_size(const Weights& ideal, std::uint64_t size) {
    if (size < ideal.size()) {
        refuse(fmt::format("a size of {0} is too small for {1} ports: each needs an entry, so it must be at least {1}",
                           size, ideal.size()));
    }
    Weights exact = lowest_terms(ideal);
    if (sum_of(exact) <= size) return exact;
    const std::uint64_t start = std::min(size, fewest_entries(exact, Ladder{exact, size}.oversubscription()));
    if (size - start > max_search) {
        refuse(fmt::format("the size may be at most {}, unless it holds the exact weights, which take {} entries",
                           max_search, sum_of(exact)));
    }
    return best_rung(exact, start, [size](const Ladder& ladder) { return ladder.size() <= size; });
}

Weights reduce_to_weight(const Weights& ideal, std::uint64_t most) {
    Weights exact = lowest_terms(ideal);
    if (exact.empty() || std::ranges::max(exact) <= most) return exact;
    return best_rung(exact, 0, [most](const Ladder& ladder) { return ladder.largest_weight() <= most; });
}

Weights reduce(const Weights& ideal, const Limit& limit) {
    if (ideal.empty()) return ideal;
    if (limit.oversubscription) return reduce_to_oversubscription(ideal, *limit.oversubscription);
    if (limit.size) return reduce_to_size(ideal, *limit.size);
    return limit.table ? reduce_to_size(ideal, *limit.table) : lowest_terms(ideal);
}

}  // namespace sdd::fabric::wcmp
