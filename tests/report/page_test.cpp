// What goes into a timeline page. test_timeline.py looks at the page itself.
#include <gtest/gtest.h>

#include <algorithm>

#include "grammar/parse.hpp"
#include "html/chunks.hpp"
#include "html/overview.hpp"
#include "report/slot_trace.hpp"

namespace sdd {
namespace {

constexpr Time loaded = time_from_ns(1'800'000'000'000'000'000);
constexpr Rate ten_gigabits{10'000'000'000};

bool drawn_open(const QueueTrace& trace, Time time) {
    return std::ranges::any_of(trace.slots, [&](const html::Pattern& pattern) {
        if (time < pattern.from || time >= pattern.until) return false;
        if (pattern.period == Duration{}) return true;
        const auto next = std::ranges::upper_bound(pattern.edges, (time - pattern.from) % pattern.period);
        return (next - pattern.edges.begin()) % 2 == 1;
    });
}

TEST(SlotTrace, AgreesWithTheSurveysWindowsAtEveryNanosecond) {
    for (const char* text : {
             "queue a\nqueue b\nschedule every 300ns slot a 90ns slot a 10ns slot b 150ns gap 20ns slot a 30ns",
             "queue b when now % 70ns < 33ns\nqueue a parent b when now % 50ns >= 7ns\n"
             "at +3001ns stop b\nat +4003ns start b\nat +7us queue b when now % 90ns > 11ns",
             "queue a when now % 100ns < 20ns or now % 100ns > 70ns or now > 1800000000.000005055s",
             "queue a\nqueue b\nschedule every 200ns slot a 50ns slot b 70ns\n"
             "schedule at +2030ns slot b 30ns slot a 500ns\nat +5us schedule every 110ns slot a 40ns\n"
             "at +6us schedule every 130ns slot b 40ns\nat +8us unschedule a",
             "queue a when now % 64ns < 9ns\nat +2us delete a\nat +3us queue b\nat +4us queue a when now % 40ns < 9ns",
             "queue a when bytes > 1MB and now % 100ns < 50ns or now % 30ns + now % 70ns < 20ns",
         }) {
        const Program program = parse_program(text, "p.sdd");
        const Window during{loaded + Duration{13}, loaded + Duration{10'000}};
        const QueueTrace trace = trace_policy(program, loaded, during).at("a");
        EXPECT_TRUE(trace.gated);
        EXPECT_LT(trace.slots.size(), 40U) << text;

        Windows windows;
        windows.load(program, loaded);
        for (Time time = during.from; time < during.until; time += Duration{1}) {
            while (windows.policy().next_due() <= time) windows.run_due();
            const QueueId queue = windows.policy().queues().find("a");
            const auto window = queue == no_queue ? std::nullopt : windows.first(queue, time, time, Duration{1});
            ASSERT_EQ(drawn_open(trace, time), window && window->from == time) << (time - loaded).count() << text;
        }
    }
}

TEST(SlotTrace, SaysWhereItsRoomRanOut) {
    const Program program = parse_program("queue a when now % 100ns < 10ns and now % 101ns < 99ns", "p.sdd");
    const QueueTrace trace = trace_policy(program, loaded, {loaded, loaded + Duration{5000}}, 20).at("a");
    ASSERT_FALSE(trace.slots.empty());
    EXPECT_LE(trace.slots.size(), 20U);
    EXPECT_EQ(trace.unknown_from, trace.slots.back().until);
}

TEST(Chunks, KeepToTheirRoomEvenlyAndKeepThoseWithStrays) {
    html::Chunks chunks{5000, 10};
    for (int i = 0; i < 10'000; ++i) chunks.add({0, loaded + i * Duration{2000}, 1500, ten_gigabits, i == 7775});
    const std::vector<html::Chunk> kept = chunks.finish();
    EXPECT_EQ(chunks.made(), 1000U);
    EXPECT_LE(kept.size(), 25U);
    EXPECT_EQ(std::ranges::count(kept, 777U, &html::Chunk::number), 1);
    for (std::uint64_t number = 0; number < 1000; number += 64) {
        EXPECT_EQ(std::ranges::count(kept, number, &html::Chunk::number), 1) << number;
    }
}

TEST(Overview, GrowsCoarserWithTimeAndWithRows) {
    html::Overview overview{1024};
    for (int i = 0; i < 4096; ++i) overview.add({0, loaded + Duration{i}, 60, ten_gigabits});
    EXPECT_EQ(overview.shift(), 2);
    for (std::uint32_t row = 1; row < 8; ++row) overview.add({row, loaded + Duration{4095}, 60, ten_gigabits});
    EXPECT_EQ(overview.shift(), 5);
}

}  // namespace
}  // namespace sdd
