#include "core/format.hpp"

#include <gtest/gtest.h>

namespace sdd {
namespace {

using namespace std::chrono_literals;

TEST(Format, QuantitiesAreExactInTheLargestUnit) {
    EXPECT_EQ(to_string(Duration{0}), "0ns");
    EXPECT_EQ(to_string(Duration{1500us}), "1.5ms");
    EXPECT_EQ(to_string(Duration{-1001}), "-1.001us");
    EXPECT_EQ(to_string(time_from_ns(1'800'000'000'000'100'000)), "1800000000.0001s");
    EXPECT_EQ(to_string(Rate{2'500'000'000}), "2.5Gbps");
    EXPECT_EQ(to_string(Size{65'536}), "64KiB");
    EXPECT_EQ(to_string(Size{100'000}), "100kB");
    EXPECT_EQ(to_string(Size{1514}), "1514B");
}

TEST(Format, NamesAreQuotedOnlyWhereTheyMustBe) {
    EXPECT_EQ(quote_name("rack_3"), "rack_3");
    EXPECT_EQ(quote_name("3rd"), "\"3rd\"");
    EXPECT_EQ(quote_name("a \"b\"\\\x1b"), R"("a \"b\"\\\x1b")");
}

}  // namespace
}  // namespace sdd
