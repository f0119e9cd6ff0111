// Weight reduction against exhaustive search.
#include <gtest/gtest.h>

#include <random>

#include "fabric/wcmp/table_fit.hpp"

namespace sdd::fabric::wcmp {
namespace {

constexpr std::uint64_t searched = 16;

bool same(Ratio one, Ratio other) {
    return !(one < other) && !(other < one);
}

void search(const Weights& ideal, Weights& tried, std::vector<Ratio>& best) {
    if (tried.size() == ideal.size()) {
        Ratio worst;
        for (std::size_t port = 0; port < ideal.size(); ++port)
            worst = std::max(worst, Ratio{tried[port], sum_of(ideal), ideal[port], sum_of(tried)});
        for (std::size_t size = sum_of(tried); size <= searched; ++size) best[size] = std::min(best[size], worst);
        return;
    }
    for (tried.push_back(1); sum_of(tried) <= searched; ++tried.back()) search(ideal, tried, best);
    tried.pop_back();
}

/// The least oversubscription within each size.
std::vector<Ratio> optima(const Weights& ideal) {
    std::vector<Ratio> best(searched + 1, Ratio{.a = max_weight_sum});
    Weights tried;
    search(ideal, tried, best);
    return best;
}

Weights any_weights(std::mt19937_64& random, std::size_t ports) {
    const std::uint64_t most = random() % 2 == 0 ? 12 : 1'000'000'000'000;
    Weights weights(ports);
    for (std::uint64_t& weight : weights) weight = 1 + random() % most;
    return weights;
}

TEST(Reduce, FindsTheOptimumForEverySizeAndLimit) {
    std::mt19937_64 random{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    for (std::size_t round = 0; round < 150; ++round) {
        const Weights ideal = any_weights(random, 1 + round % 4);
        const std::vector<Ratio> best = optima(ideal);
        for (std::uint64_t size = ideal.size(); size <= searched; ++size) {
            std::uint64_t fewest = size;
            while (same(best[fewest - 1], best[size])) --fewest;
            for (const Weights& found : {reduce_to_size(ideal, size), reduce_to_oversubscription(ideal, best[size])}) {
                ASSERT_TRUE(same(oversubscription(ideal, found), best[size])) << testing::PrintToString(ideal) << size;
                ASSERT_EQ(sum_of(found), fewest) << testing::PrintToString(ideal) << size;
            }
        }
    }
}

TEST(Reduce, NoSplitOfATableIsBetter) {
    std::mt19937_64 random{2};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    for (int round = 0; round < 100; ++round) {
        const std::vector<Group> ideal{{{0, 1, 2}, any_weights(random, 3)}, {{3, 4}, any_weights(random, 2)}};
        const std::uint64_t size = 5 + random() % 12;
        const std::vector<Ratio> first = optima(ideal[0].weights);
        const std::vector<Ratio> second = optima(ideal[1].weights);
        Ratio best{.a = max_weight_sum};
        for (std::size_t part = 0; part <= size; ++part)
            best = std::min(best, std::max(first[part], second[size - part]));
        const std::vector<Group> fitted = fit_table(ideal, size);
        EXPECT_LE(entries_of(fitted), size);
        EXPECT_TRUE(same(best, std::max(oversubscription(ideal[0].weights, fitted[0].weights),
                                        oversubscription(ideal[1].weights, fitted[1].weights))));
    }
}

TEST(Reduce, GroupsThatBecomeEqualShareEntries) {
    const std::vector<Group> ideal{{{0, 1}, {100, 201}}, {{0, 1}, {100, 199}}};
    EXPECT_EQ(entries_of(fit_table(ideal, 2)), 2);
    for (const Group& group : fit_table(ideal, 5)) EXPECT_EQ(group.weights, (Weights{1, 2}));
}

TEST(Reduce, SkipsSizesThatCannotBeTheAnswer) {
    const Weights ideal{1, 2'100'000'000'000'000 - 1};
    EXPECT_EQ(reduce_to_oversubscription(ideal, parse_oversubscription("1.05")),
              (Weights{1, 2'000'000'000'000'000 - 1}));
    EXPECT_EQ(reduce_to_size(ideal, 1'000'000'000'000), (Weights{1, 999'999'999'999}));
    EXPECT_EQ(reduce_to_weight(ideal, 256), (Weights{1, 256}));
}

}  // namespace
}  // namespace sdd::fabric::wcmp
