// Exact arithmetic on the decimals that users type. A plain value.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

namespace sdd::grammar {

/// Kept in lowest terms. Overflow gives a value that spreads like NaN, so only a final result needs checking.
class Fraction {
public:
    using Integer = __int128;

    constexpr Fraction(Integer whole = 0) : numerator_{whole} {}

    [[nodiscard]] bool overflowed() const { return denominator_ == 0; }
    [[nodiscard]] bool is_whole() const { return denominator_ == 1; }
    [[nodiscard]] Integer denominator() const { return denominator_; }
    [[nodiscard]] Fraction inverse() const { return overflowed() ? *this : reduced(denominator_, numerator_); }

    /// The value, if it is whole and no further from zero than `bound`.
    [[nodiscard]] std::optional<std::int64_t> within(std::int64_t bound) const {
        if (!is_whole() || numerator_ > bound || numerator_ < -bound) return std::nullopt;
        return static_cast<std::int64_t>(numerator_);
    }

    friend Fraction operator*(const Fraction& a, const Fraction& b) {
        if (a.is_small() && b.is_small()) return Integer{a.narrow()} * b.narrow();
        Integer numerator = 0;
        Integer denominator = 0;
        const bool overflow = __builtin_mul_overflow(a.numerator_, b.numerator_, &numerator) ||
                              __builtin_mul_overflow(a.denominator_, b.denominator_, &denominator);
        return reduced(numerator, overflow ? 0 : denominator);
    }

    friend Fraction operator+(const Fraction& a, const Fraction& b) {
        if (a.is_small() && b.is_small()) return a.numerator_ + b.numerator_;
        Integer left = 0;
        Integer right = 0;
        Integer denominator = 0;
        const bool overflow = __builtin_mul_overflow(a.numerator_, b.denominator_, &left) ||
                              __builtin_mul_overflow(b.numerator_, a.denominator_, &right) ||
                              __builtin_add_overflow(left, right, &left) ||
                              __builtin_mul_overflow(a.denominator_, b.denominator_, &denominator);
        return reduced(left, overflow ? 0 : denominator);
    }

    bool operator==(const Fraction&) const = default;

private:
    constexpr Fraction(Integer numerator, Integer denominator) : numerator_{numerator}, denominator_{denominator} {}

    // Most values are whole and fit a word, and arithmetic on those needs no checks.
    [[nodiscard]] std::int64_t narrow() const { return static_cast<std::int64_t>(numerator_); }
    [[nodiscard]] bool is_small() const { return is_whole() && numerator_ == narrow(); }

    static Fraction reduced(Integer numerator, Integer denominator) {
        constexpr Integer most = Integer{1} << 126;  // so that every value can be negated
        if (denominator == 0 || numerator > most || numerator < -most) return {0, 0};
        if (denominator == 1) return numerator;
        Integer divisor = denominator;
        for (Integer rest = numerator; rest != 0;) divisor = std::exchange(rest, divisor % rest);
        if ((divisor < 0) != (denominator < 0)) divisor = -divisor;
        return {numerator / divisor, denominator / divisor};
    }

    Integer numerator_;
    Integer denominator_ = 1;
};

}  // namespace sdd::grammar
