// Weights, and exact ratios of them. Plain values.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace sdd::fabric::wcmp {

using Wide = __int128;
using Weights = std::vector<std::uint64_t>;  ///< Each is at least 1.

inline constexpr std::size_t max_members = 1 << 16;
inline constexpr std::uint64_t max_weight_sum = 1'000'000'000'000'000'000;

/// (a * b) / (c * d). Comparisons are exact, since a limit such as 1.05 is often met with equality.
struct Ratio {
    std::uint64_t a = 1;
    std::uint64_t b = 1;
    std::uint64_t c = 1;
    std::uint64_t d = 1;

    [[nodiscard]] double value() const;
    bool operator<(const Ratio& other) const;
};

std::uint64_t sum_of(const Weights& weights);
Weights lowest_terms(Weights weights);

/// By how much the fullest member of `reduced` exceeds its share of `ideal`; at least 1.
Ratio oversubscription(const Weights& ideal, const Weights& reduced);

// These throw InputError.

/// "2,2,3,5" or "2:2:3:5".
Weights parse_weights(std::string_view text);
/// "1.05"
Ratio parse_oversubscription(std::string_view text);
/// "4096" or "4K".
std::uint64_t parse_entries(std::string_view text);

}  // namespace sdd::fabric::wcmp
