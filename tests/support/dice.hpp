// Seeded randomness for property tests. SDD_SEEDS=N runs N seeds, and SDD_FIRST_SEED=N starts there.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <string>

#include <gtest/gtest.h>

namespace sdd::test {

/// SplitMix64: unlike the distributions of <random>, it gives the same cases with every standard library.
class Dice {
public:
    explicit Dice(std::uint64_t seed) : state_(seed) {}

    /// Both ends included.
    std::int64_t between(std::int64_t low, std::int64_t high) {
        std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        return low + static_cast<std::int64_t>((z ^ z >> 31) % static_cast<std::uint64_t>(high - low + 1));
    }
    int below(std::size_t count) { return static_cast<int>(between(0, static_cast<std::int64_t>(count) - 1)); }
    bool one_in(std::size_t count) { return below(count) == 0; }
    std::string number(std::int64_t low, std::int64_t high) { return std::to_string(between(low, high)); }
    std::string word(std::initializer_list<std::string> words) { return pick(words); }

    template <typename T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

private:
    std::uint64_t state_;
};

inline std::uint64_t from_environment(const char* name, std::uint64_t usual) {
    const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): no test changes the environment
    return text != nullptr ? std::stoull(text) : usual;
}

/// Stops at the first seed that fails. Returns whether enough seeds passed for totals over them to be judged.
template <typename Property>
bool for_each_seed(std::uint64_t usual, const Property& property) {
    const std::uint64_t first = from_environment("SDD_FIRST_SEED", 1);
    const std::uint64_t count = from_environment("SDD_SEEDS", usual);
    for (std::uint64_t seed = first; seed < first + count && !testing::Test::HasFailure(); ++seed) {
        SCOPED_TRACE("SDD_SEEDS=1 SDD_FIRST_SEED=" + std::to_string(seed));
        Dice dice(seed);
        property(dice);
    }
    return count >= usual && !testing::Test::HasFailure();
}

}  // namespace sdd::test
