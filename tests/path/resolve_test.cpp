// `via xpath resolve` on the TX lcore: packets that wait for an answer, and answers that grow old.
#include "tests/path/fixture.hpp"

namespace sdd::test {
namespace {

TEST_F(Paths, FirstPacketsWaitInOrderForTheAnswer) {
    merge("path udp via xpath resolve cache 1s");
    for (std::uint32_t serial = 0; serial < 100; ++serial) arrive(udp_frame({.serial = serial}));
    arrive(udp_frame(over_ipv6));
    EXPECT_EQ(pass(tcp_frame()), tcp_frame());
    EXPECT_EQ(stats().unresolved, 101U);
    const std::vector<PathRequest> asked = requests();
    ASSERT_EQ(asked.size(), 2U);
    EXPECT_TRUE(to_string(asked[0].destination) == "198.18.0.2" && asked[0].waiting && asked[0].cache == 1s);

    resolve("198.18.0.0/23", {{{a}}});
    const std::vector<Bytes> out = run();
    ASSERT_EQ(out.size(), 100U);
    for (std::uint32_t i = 0; i < 100; ++i) EXPECT_TRUE(path_in(out[i]) == a && load_be32(&out[i][62]) == i);
    resolve("2001:db8::/32", std::vector<WeightedPath>{});
    EXPECT_EQ(run(), std::vector(1, udp_frame(over_ipv6)));
    EXPECT_EQ(pipeline.totals().in, 102U);
}

TEST_F(Paths, AnOldAnswerServesWhileItIsAskedForAgain) {
    merge("path any via xpath resolve cache 1s");
    resolve("198.18.0.0/24", {{{a}}});
    EXPECT_EQ(path_in(pass(udp_frame())), a);
    EXPECT_TRUE(requests().empty());
    run(1h);
    for (int i = 0; i < 3; ++i) EXPECT_EQ(path_in(pass(udp_frame())), a);
    EXPECT_EQ(requests().size(), 1U);

    resolve("198.18.0.2", {{{b}}});
    EXPECT_EQ(path_in(pass(udp_frame())), b);
    resolve("198.18.0.2", std::nullopt);
    EXPECT_EQ(path_in(pass(udp_frame())), a);
    EXPECT_THROW(resolve("198.18.0.2", {{{b, 0}}}), Error);
}

TEST_F(Paths, TheWaitIsBoundedAndEndsWithItsStatement) {
    merge("queue default limit 2000\npath any via xpath resolve");
    for (int i = 0; i < 1030; ++i) arrive(udp_frame());
    EXPECT_EQ(pipeline.totals().dropped_by[static_cast<std::size_t>(DropReason::unresolved)], 6U);
    merge("unpath any\npath tcp via xpath resolve");
    EXPECT_EQ(run().size(), 1024U);
    arrive(tcp_frame());
    pipeline.flush(now);
    EXPECT_EQ(pipeline.held(), 0U);
}

TEST_F(Paths, AnAnswerThatIsForgottenAtOnceIsAskedForAgain) {
    merge("path any via xpath resolve");
    arrive(udp_frame());
    EXPECT_EQ(requests().size(), 1U);
    resolve("198.18.0.0/24", {{{a}}});
    EXPECT_EQ(run().size(), 1U);

    resolve("198.18.0.0/24", std::nullopt);
    arrive(udp_frame());
    EXPECT_EQ(requests().size(), 1U);
}

}  // namespace
}  // namespace sdd::test
