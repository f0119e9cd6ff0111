// The arithmetic and the layout of `sddctl top`.
#include "operate/top.hpp"

#include <gtest/gtest.h>

#include "present/printable.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;

const Sample earlier{Time{10s},
                     4,
                     {.sent = 60, .sent_bytes = 6000},
                     {{"fast", {.sent = 10, .sent_bytes = 1000}}, {"anew", {.sent = 50, .sent_bytes = 5000}}}};
const Sample later{Time{12s},
                   4,
                   {.held = 7, .sent = 260, .sent_bytes = 256'000, .dropped = 6},
                   {{"fast", {.sent = 210, .sent_bytes = 251'000}},
                    {"anew", {.sent = 1, .sent_bytes = 100}},
                    {"日本語の長い名前", {.held = 7, .held_bytes = 700, .dropped = 6}}}};

TEST(Top, ShowsRatesOverTheIntervalWithTheBusiestFirst) {
    EXPECT_EQ(to_text(activity_between(earlier, later), 5, 76),
              "queue            rate  packets/s     held  held bytes   drops/s    dropped\n"
              "(all)           1Mbps        100        7           -         3          6\n"
              "fast            1Mbps        100        0           0         0          0\n"
              "\"日本語...       0bps          0        7         700         3          6\n"
              "Not shown: 2 queues.\n");
}

TEST(Top, HasNoRateWhereACountOrTheClockWentBack) {
    EXPECT_EQ(activity_between(earlier, later).queues.back().name, "anew");
    EXPECT_EQ(activity_between(earlier, later).queues.back().bits_per_second, 0);
    EXPECT_EQ(activity_between(later, later).total.bits_per_second, 0);
}

TEST(Printable, EscapesOnlyWhatCommandsATerminal) {
    EXPECT_EQ(printable("é\t\n\x1b\r\u009b\x9b"), "é\t\n\\x1b\\x0d\\xc2\\x9b\\x9b");
}

}  // namespace
}  // namespace sdd
