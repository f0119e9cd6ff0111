#include "fabric/wcmp/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>

#include <fmt/core.h>
#include <boost/multiprecision/cpp_int.hpp>

#include "core/refusal.hpp"
#include "fabric/xpath/plan.hpp"

namespace sdd::fabric::wcmp {
namespace {

std::optional<std::uint64_t> digits_of(std::string_view text) {
    std::uint64_t value = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || rest != text.data() + text.size()) return std::nullopt;
    return value;
}

template <typename Number>
Number cross_product(const Ratio& over, const Ratio& under) {
    return static_cast<Number>(over.a) * static_cast<Number>(over.b) * static_cast<Number>(under.c) *
           static_cast<Number>(under.d);
}

}  // namespace

double Ratio::value() const {
    return cross_product<double>(*this, {}) / cross_product<double>({}, *this);
}

bool Ratio::operator<(const Ratio& other) const {
    constexpr double beyond_rounding = 4e-15;
    const auto left = cross_product<double>(*this, other);
    const auto right = cross_product<double>(other, *this);
    if (std::abs(left - right) > beyond_rounding * left) return left < right;
    using Exact = boost::multiprecision::uint256_t;
    return cross_product<Exact>(*this, other) < cross_product<Exact>(other, *this);
}

std::uint64_t sum_of(const Weights& weights) {
    return std::reduce(weights.begin(), weights.end());
}

Weights lowest_terms(Weights weights) {
    std::uint64_t divisor = 0;
    for (const std::uint64_t weight : weights)
        if (weight != divisor && divisor != 1) divisor = std::gcd(divisor, weight);
    if (divisor > 1)
        for (std::uint64_t& weight : weights) weight /= divisor;
    return weights;
}

Ratio oversubscription(const Weights& ideal, const Weights& reduced) {
    if (ideal.empty()) return {};
    std::size_t worst = 0;
    for (std::size_t index = 1; index < ideal.size(); ++index)
        if (Wide{reduced[index]} * ideal[worst] > Wide{reduced[worst]} * ideal[index]) worst = index;
    return {reduced[worst], sum_of(ideal), ideal[worst], sum_of(reduced)};
}

Weights parse_weights(std::string_view text) {
    Weights weights;
    std::uint64_t sum = 0;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find_first_of(",:", start), text.size());
        std::string_view word = text.substr(start, end - start);
        while (word.starts_with(' ')) word.remove_prefix(1);
        while (word.ends_with(' ')) word.remove_suffix(1);
        const std::uint64_t weight = digits_of(word).value_or(0);
        if (weight == 0 || weight > max_weight_sum) {
            refuse(fmt::format("weight {} is `{:.40}`, but a weight is a whole number, at least 1 and at most 10^18",
                               weights.size() + 1, word));
        }
        if (weights.size() == max_members) refuse(fmt::format("a group may have at most {} ports", max_members));
        sum += weights.emplace_back(weight);
        if (sum > max_weight_sum) refuse("the weights may sum to at most 10^18");
        start = end + 1;
    }
    return weights;
}

Ratio parse_oversubscription(std::string_view text) {
    constexpr std::size_t most_digits = 18;
    std::string digits{text};
    Ratio limit;
    if (const std::size_t point = digits.find('.'); point != std::string::npos) {
        digits.erase(point, 1);
        for (std::size_t place = point; place < digits.size(); ++place) limit.c *= 10;
    }
    limit.a = digits_of(digits).value_or(0);
    if (digits.size() > most_digits || limit.a < limit.c) {
        refuse(fmt::format("expected a factor of at least 1 with up to {} digits, such as 1.05, but found `{:.40}`",
                           most_digits, text));
    }
    return limit;
}

std::uint64_t parse_entries(std::string_view text) {
    if (const std::optional<std::uint64_t> count = digits_of(text)) return *count;
    return xpath::parse_count(text);
}

}  // namespace sdd::fabric::wcmp
