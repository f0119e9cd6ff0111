#include "path/retransmissions.hpp"

#include <gtest/gtest.h>

namespace sdd {
namespace {

using namespace std::chrono_literals;

/// Sequence numbers count from a start that makes them wrap at once.
class Tracker : public testing::Test {
protected:
    static constexpr std::uint32_t start = UINT32_MAX - 150;

    RetransmissionTracker::Verdict send(Duration at, std::uint32_t from, std::uint32_t bytes,
                                        std::uint8_t flags = tcp_flag::ack, Duration wait = {}) {
        return tracker_.sent({.sequence = start + from, .bytes = bytes, .flags = flags}, Time{at}, Time{at + wait});
    }
    void hear(Duration at, std::uint32_t up_to, std::uint16_t window = 1000) {
        tracker_.heard({.acknowledged = start + up_to, .window = window, .flags = tcp_flag::ack}, Time{at});
    }

    void hear_data(std::uint32_t sequence, std::uint32_t bytes) {
        tracker_.heard({.sequence = sequence, .bytes = bytes, .flags = tcp_flag::ack}, {});
    }
    /// Returns how many duplicates in a row that answers.
    int acknowledge(std::uint32_t up_to) {
        return tracker_.sent({.acknowledged = up_to, .flags = tcp_flag::ack}, {}, {}).duplicates;
    }
    void excuse() { tracker_.excuse(); }

private:
    RetransmissionTracker tracker_;
};

TEST_F(Tracker, CountsTimeoutsAcrossTheWrapHoweverTheDataIsCut) {
    for (const std::uint32_t from : {0, 100, 200}) EXPECT_EQ(send(0ms, from, 100).repeats, 0);
    EXPECT_TRUE(send(10ms, 100, 100).timed_out);
    const auto second = send(30ms, 100, 250);
    EXPECT_TRUE(second.timed_out);
    EXPECT_EQ(second.repeats, 2);
    EXPECT_EQ(send(1s, 350, 100).repeats, 0);
}

TEST_F(Tracker, AFastRetransmitIsNoTimeout) {
    for (const std::uint32_t from : {0, 100, 200}) send(0ms, from, 100);
    const auto fast = send(1ms, 0, 100);
    EXPECT_EQ(fast.repeats, 1);
    EXPECT_FALSE(fast.timed_out);
    hear(50ms, 100);
    EXPECT_FALSE(send(50ms, 100, 100).timed_out) << "it answers an acknowledgement, however long the round trip";
}

TEST_F(Tracker, TheLossAfterOneThatWasMendedCountsFromOne) {
    for (const std::uint32_t from : {0, 100}) send(0ms, from, 100);
    for (const int repeats : {1, 2}) EXPECT_EQ(send(repeats * 200ms, 0, 100).repeats, repeats);
    hear(401ms, 100);
    for (const int repeats : {1, 2}) EXPECT_EQ(send(repeats * 1s, 100, 100).repeats, repeats);
    for (const int repeats : {0, 1, 2}) EXPECT_EQ(send(3s + repeats * 1s, 200, 100).repeats, repeats);
}

TEST_F(Tracker, ATimeoutAfterAnUnansweredTailProbeIsTheSecondRetransmission) {
    for (const std::uint32_t from : {0, 100, 200}) send(0ms, from, 100);
    hear(0ms, 0);
    EXPECT_EQ(send(20ms, 200, 100).repeats, 1);
    EXPECT_EQ(send(40ms, 0, 100).repeats, 2);

    hear(41ms, 300);
    for (const std::uint32_t from : {300, 400}) send(1s, from, 100);
    EXPECT_EQ(send(1020ms, 400, 100).repeats, 1);
    hear(1021ms, 300);
    EXPECT_EQ(send(1021ms, 300, 100).repeats, 1) << "this probe got through";
}

TEST_F(Tracker, ALongWindowCountsOnceEachTimeItIsSentAgain) {
    for (const int times : {0, 1, 2, 3}) {
        EXPECT_EQ(send(times * 200ms, 0, 1460).repeats, times);
        for (std::uint32_t from = 1460; from < 100'000; from += 1460)
            ASSERT_EQ(send(times * 200ms, from, 1460).repeats, std::min(times, 1));
    }
}

TEST_F(Tracker, ALaterHoleDoesNotHideTheFirst) {
    for (const std::uint32_t from : {0, 100, 200, 300}) send(0ms, from, 100);
    hear(1ms, 0);
    for (const std::uint32_t hole : {0, 200}) EXPECT_EQ(send(1ms, hole, 100).repeats, 1);
    EXPECT_EQ(send(200ms, 0, 100).repeats, 2);
    hear(201ms, 200);
    for (const int repeats : {1, 2}) EXPECT_EQ(send(repeats * 1s, 200, 100).repeats, repeats);
}

TEST_F(Tracker, SynAndFinAreRetransmittedLikeData) {
    send(0s, 0, 0, tcp_flag::syn);
    EXPECT_TRUE(send(1s, 0, 0, tcp_flag::syn).timed_out);
    send(2s, 1, 0, tcp_flag::fin);
    EXPECT_TRUE(send(3s, 1, 0, tcp_flag::fin).timed_out);
}

TEST_F(Tracker, ReusedPortsStartAfresh) {
    send(0s, 5000, 100);
    EXPECT_EQ(send(1s, 0, 0, tcp_flag::syn).repeats, 0);
    EXPECT_EQ(send(2s, 1, 100).repeats, 0);
    EXPECT_TRUE(send(3s, 1, 100).timed_out);
}

TEST_F(Tracker, KeepAlivesAndWindowProbesAreNoLoss) {
    send(0s, 0, 100);
    for (const std::uint32_t bytes : {0, 1, 1}) EXPECT_EQ(send(10s * (1 + bytes), 99, bytes).repeats, 0);
    send(30s, 100, 1);
    EXPECT_EQ(send(40s, 100, 1).repeats, 0) << "it is not pushed";
    send(50s, 101, 1);
    hear(50s, 101, 0);
    EXPECT_EQ(send(50200ms, 101, 1).repeats, 0);
    constexpr std::uint8_t pushed = tcp_flag::ack | tcp_flag::push;
    send(60s, 102, 1, pushed);
    EXPECT_TRUE(send(60200ms, 102, 1, pushed).timed_out) << "a keystroke that was lost";
}

TEST_F(Tracker, WhatSddDroppedIsExcusedOnce) {
    send(0ms, 0, 100);
    send(0ms, 200, 100);
    EXPECT_EQ(send(200ms, 100, 100).repeats, 0);
    EXPECT_TRUE(send(600ms, 100, 100).timed_out);
}

TEST_F(Tracker, WhatThePortRefusedIsExcusedOnce) {
    send(0ms, 0, 100);
    excuse();
    EXPECT_EQ(send(200ms, 0, 100).repeats, 0);
    EXPECT_EQ(send(600ms, 0, 100).repeats, 1);
}

TEST_F(Tracker, WhatLeftBeforeADropIsNotExcused) {
    for (const std::uint32_t from : {0, 200, 400}) send(0ms, from, 100);
    EXPECT_TRUE(send(200ms, 0, 100).timed_out);
    for (const std::uint32_t dropped : {100, 300}) EXPECT_EQ(send(dropped * 10ms, dropped, 100).repeats, 0);
}

TEST_F(Tracker, WhatSddKeptWaitingIsExcused) {
    send(0ms, 0, 100, tcp_flag::ack, 150ms);
    EXPECT_FALSE(send(200ms, 0, 100).timed_out);
    EXPECT_TRUE(send(600ms, 0, 100).timed_out);
}

TEST_F(Tracker, DataThatComesAgainMeansThatItsAcknowledgementWasLost) {
    acknowledge(0);
    hear_data(0, 100);
    hear_data(0, 100);
    EXPECT_EQ(acknowledge(100), 0) << "no acknowledgement had left yet";
    for (const int times : {1, 2}) {
        hear_data(0, 100);
        EXPECT_EQ(acknowledge(100), times);
    }
    for (int keep_alive = 0; keep_alive < 2; ++keep_alive) {
        hear_data(99, 1);
        EXPECT_EQ(acknowledge(100), 0);
    }
}

}  // namespace
}  // namespace sdd
