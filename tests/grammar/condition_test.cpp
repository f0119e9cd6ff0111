#include "policy/limits.hpp"
#include "tests/grammar/texts.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;
using Kind = Expression::Kind;

std::string printed(const std::string& text) {
    return to_string(parse_condition(text));
}

TEST(Condition, Terms) {
    const Comparison expected{{{1, Variable::now_modulo, 1500us}, {-2, Variable::head_age, {}, Name{"a b"}}},
                              Relation::greater_equal,
                              {{500'000, Variable::one}}};
    EXPECT_EQ(parse_condition(R"(now % 1.5ms - 2 * "a b".head.age >= 500us)").comparison, expected);
}

TEST(Condition, NotBindsTighterThanAndThanOr) {
    const Expression any = parse_condition("true or not bytes > 1 and false");
    ASSERT_EQ(any.kind, Kind::disjunction);
    ASSERT_EQ(any.operands.at(1).kind, Kind::conjunction);
    EXPECT_EQ(any.operands[1].operands.at(0).kind, Kind::negation);
    EXPECT_EQ(printed("(true or false) and not (true and false)"), "(true or false) and not (true and false)");
}

TEST(Condition, NestedChainsAreFlattened) {
    EXPECT_EQ(parse_condition("(true or false) or (false or (true or true))").operands.size(), 5);
    EXPECT_EQ(parse_condition("true and (false and true)").operands.size(), 3);
}

TEST(Condition, TheDissertationsSpellings) {
    EXPECT_EQ(printed("currTime() - lastXmitTime > 12us && !(a.lastRecvTime = 0) || CURRTIME != 5"),
              "now - last_tx > 12us and not a.last_rx == 0 or now != 5ns");
}

TEST(Condition, AQueueMayBeCalledHead) {
    const auto term = [](const std::string& variable) { return parse_condition(variable + " > 0").comparison.left[0]; };
    EXPECT_EQ(term("head.len"), (Term{1, Variable::head_len}));
    EXPECT_EQ(term("head.bytes"), (Term{1, Variable::bytes, {}, Name{"head"}}));
    EXPECT_EQ(term("head.head.len"), (Term{1, Variable::head_len, {}, Name{"head"}}));
}

TEST(Condition, SumsAreMultipliedOut) {
    EXPECT_EQ(printed("((now - last_tx)) > 5us"), "now - last_tx > 5us");
    EXPECT_EQ(printed("2 * (a.bytes + b.bytes) < 1MB"), "2 * a.bytes + 2 * b.bytes < 1MB");
    EXPECT_EQ(printed("bytes * (1 + 2) - (packets - -4) > -flows * -2"), "3 * bytes - packets - 4 > 2 * flows");
    EXPECT_EQ(printed("-now % 1ms < (now % (2 * 1ms)) * 3"), "-now % 1ms < 3 * (now % 2ms)");
}

TEST(Condition, FractionsScaleTheWholeComparison) {
    EXPECT_EQ(printed("bytes / 2 > 0.25"), "2 * bytes > 1B");
    EXPECT_EQ(printed("bytes / 3 < 0.5 * a.bytes + 1"), "2 * bytes < 3 * a.bytes + 6B");
    EXPECT_EQ(printed("bytes / -4 < 1"), "-bytes < 4B");
    EXPECT_EQ(printed("now - last_tx >= 0.8ns * head.len"), "5 * now - 5 * last_tx >= 4 * head.len");
}

TEST(Condition, AbsoluteTimesAreExact) {
    EXPECT_EQ(parse_condition("now > 1800000000000100001").comparison.right[0].coefficient, 1'800'000'000'000'100'001);
    EXPECT_EQ(parse_condition("now > 1800000000.0001s"), parse_condition("now > 1800000000000100000"));
}

TEST(Condition, ConstantsPrintInTheUnitOfTheirVariables) {
    EXPECT_EQ(printed("bytes > 1000000 or head.age > 5000000 or packets > 1000 or bytes + head.age > 1kB"),
              "bytes > 1MB or head.age > 5ms or packets > 1000 or bytes + head.age > 1000");
}

TEST(Condition, NestingIsBounded) {
    const auto nested = [](std::size_t depth) { return repeat("(", depth) + "bytes" + repeat(")", depth) + " > 1"; };
    EXPECT_EQ(printed(nested(limits::nesting)), "bytes > 1B");
    EXPECT_EQ(refusal("allow a when " + nested(limits::nesting + 1)).column, 14 + limits::nesting);
    for (const char* opener : {"(", "not ", "!", "-(", "not ("}) {
        EXPECT_TRUE(says(refusal("allow a when " + repeat(opener, 100'000) + "true"), "nest at most 64")) << opener;
    }
    EXPECT_TRUE(says(refusal("allow a when " + repeat("-", 100'000) + "1 < now"), "expected a number"));
}

TEST(Condition, ChainsAreBounded) {
    const std::string longest = repeat("(bytes > 1) or ", limits::comparisons - 1) + "true";
    EXPECT_EQ(parse_condition(longest).operands.size(), limits::comparisons);
    EXPECT_TRUE(says(refusal("allow a when true or " + longest), "at most 4096 comparisons"));

    const std::string widest = repeat("bytes + ", limits::terms - 2) + "1 > 1";
    EXPECT_EQ(parse_condition(widest).comparison.left.size(), limits::terms - 1);
    EXPECT_TRUE(says(refusal("allow a when 1 + " + widest), "at most 64 terms"));
}

}  // namespace
}  // namespace sdd::test
