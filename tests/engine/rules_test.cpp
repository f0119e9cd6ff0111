// One exact example for each rule of docs/scheduling.md.
#include "tests/engine/example.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;
using Rules = Example;

TEST_F(Rules, AFrameOccupiesTheLinkWithItsPaddingAndGap) {
    load("");
    for (const std::size_t size : {46, 60, 61, 60}) send(a, 1, size);
    EXPECT_EQ(starts(a), (Starts{0, 84, 168, 253}));
    load("link 10Gbps");
    send(a, 6, 1500);
    EXPECT_EQ(starts(a), (Starts{0, 1220, 2439, 3658, 4877, 6096}));
}

TEST_F(Rules, AStopLetsOnlyTheFrameOnTheWireFinish) {
    load("at +150ns stop a\nat +1us start a");
    send(a, 4);
    EXPECT_EQ(starts(a), (Starts{0, 100, 1000, 1100}));
}

TEST_F(Rules, APacketMustFitInOneSlotButMaySpanWindows) {
    load("schedule every 1us gap 100ns slot a 150ns slot a 150ns");
    send(a, 3);
    EXPECT_EQ(starts(a), (Starts{100, 250, 1100}));
    load("queue a when now % 1us >= 100 and now % 1us < 250\nallow a when now % 1us >= 250 and now % 1us < 400");
    send(a, 4);
    EXPECT_EQ(starts(a), (Starts{100, 200, 300, 1100}));
}

TEST_F(Rules, AByteLimitMayPassFourGiB) {
    load("queue a limit 4GiB\nqueue b limit 1TiB");
    for (const Port port : {a, b}) send(port);
    EXPECT_EQ(order(), "ab");
}

TEST_F(Rules, SchedulesFailClosed) {
    load(
        "queue c scheduled\nschedule every 1us slot a 100ns\nat +1500ns schedule every 1us slot b 100ns\n"
        "at +5us unschedule a");
    for (const Port port : {a, a, a, b, c}) send(port);
    EXPECT_EQ(starts(a), (Starts{0, 1000, 5000}));
    EXPECT_EQ(rig->stats("c").held, 1U);
}

TEST_F(Rules, ConditionsFollowTheQueues) {
    load("queue a when packets >= 2 or head.age >= 5us\nqueue b when a.sent_packets == 2\nrevoke c when true");
    for (const Port port : {a, b, c}) send(port);
    rig->run_for(1us);
    send(a);
    EXPECT_EQ(starts(a), (Starts{1000, 6000}));
    EXPECT_EQ(starts(b), (Starts{6100}));
    EXPECT_EQ(starts(c), Starts{});
}

TEST_F(Rules, ATooLongPacketIsDroppedOnlyIfNothingCouldMakeRoom) {
    load("queue a when now % 1us < 100\nqueue b when now % 1us < 100 or packets > 1");
    send(a, 1, 77);
    send(a);
    send(b, 1, 77);
    rig->run_for(5us);
    EXPECT_EQ(rig->dropped(DropReason::window_too_short), 1U);
    send(b);
    EXPECT_EQ(starts(a), Starts{0});
    EXPECT_EQ(starts(b), (Starts{5000, 6000}));
}

TEST_F(Rules, PacingDoesNotDrift) {
    load("queue a rate 1Mbps\nqueue b rate 7Mbps");
    send(a, 3, 1500);
    EXPECT_EQ(starts(a), (Starts{0, 12'000'000, 24'000'000}));
    send(b, 701, 1500);
    const Starts times = starts(b);
    EXPECT_EQ(times.at(1) - times.at(0), 1'714'286);
    EXPECT_EQ(times.at(700) - times.at(0), 1'200'000'000);
}

TEST_F(Rules, ANewRateCountsForTheGapThatIsRunning) {
    load("queue a rate 608Mbps\nat +200ns queue a rate 1216Mbps");
    send(a, 3);
    EXPECT_EQ(starts(a), (Starts{0, 600, 1100}));
}

TEST_F(Rules, IdleOrGatedTimeEarnsOnlyTheBurst) {
    for (const std::string gate : {"", "\nstop a\nat +10us start a", " when now % 20us >= 10us"}) {
        for (const bool burst : {false, true}) {
            load("queue a rate 608Mbps" + std::string{burst ? " burst 152B" : ""} + gate);
            if (gate.empty()) rig->run_for(10us);
            send(a, 4);
            const Starts expected =
                burst ? Starts{10'000, 10'100, 10'200, 11'000} : Starts{10'000, 11'000, 12'000, 13'000};
            EXPECT_EQ(starts(a), expected) << gate;
        }
    }
}

TEST_F(Rules, DelayByABusyLinkIsMadeUp) {
    load("queue a rate 608Mbps\nqueue b priority 0");
    send(a, 5);
    send(b, 1, 2476);
    EXPECT_EQ(starts(a), (Starts{2500, 2600, 2700, 3000, 4000}));
}

TEST_F(Rules, DelayByALateCpuIsMadeUpToTwoMilliseconds) {
    load("queue a rate 608kbps");
    send(a, 9);
    EXPECT_EQ(rig->poll_after(10ms, 10us).size(), 3U);
    EXPECT_EQ(starts(a).at(3), 11'000'000);
}

TEST_F(Rules, ALateHandoverDelaysTheLinkAndKeepsTheNextPacketInItsWindow) {
    load("queue a when now % 1us < 320");
    send(a, 3);
    EXPECT_EQ(rig->poll_after(0ns).size(), 1U);
    rig->pipeline().delay_link(50ns);
    EXPECT_EQ(starts(a), (Starts{0, 150, 1000}));
}

TEST_F(Rules, ForetellsThePacketsOfTheQueueThatOpensNext) {
    load("queue a when now % 1ms >= 500us\nqueue b when now % 1ms >= 200us");
    send(a, 1);
    send(b, 3);
    EXPECT_TRUE(rig->poll_after(0ns).empty());
    rig->poll_after(199'999ns);
    std::array<void*, 2> handles{};
    ASSERT_EQ(rig->pipeline().foretell(handles), 2U);
    const std::span released = rig->poll_after(1ns, 1us);
    ASSERT_EQ(released.size(), 3U);
    EXPECT_EQ(handles, (std::array{released[0].handle, released[1].handle}));
}

TEST_F(Rules, PriorityComesBeforeWeightAndWeightCountsBytes) {
    load("queue a weight 3\nqueue c priority 31");
    send(a, 400, 500);
    send(b, 400, 1000);
    send(c, 2);
    const std::string first = order().substr(0, 352);
    EXPECT_EQ(first.substr(0, 2), "cc");
    EXPECT_NEAR(std::ranges::count(first, 'b'), 50, 1);
}

TEST_F(Rules, EveryControlWorksAtEveryLevel) {
    for (int level = 1; level <= 8; ++level) {
        // a is below p1 to p8, and b is the sibling of one of them.
        const std::string here = "queue p" + std::to_string(level);
        std::string tree = "queue p1\nqueue a parent p8\n";
        for (int n = 2; n <= 8; ++n) tree += "queue p" + std::to_string(n) + " parent p" + std::to_string(n - 1) + "\n";
        if (level > 1) tree += "queue b parent p" + std::to_string(level - 1) + "\n";
        tree += here;
        const auto compete = [&](const std::string& option) {
            load(tree + option);
            send(b, 40, 512);
            send(a, 40, 512);
            const std::string first = order().substr(0, 40);
            return std::ranges::count(first, 'a');
        };
        EXPECT_EQ(compete(" priority 0"), 40) << here;
        EXPECT_EQ(compete(" weight 3"), 30) << here;
        load(tree + " rate 608Mbps when now % 10us >= 5us and now % 10us < 7us");
        send(a, 3);
        send(b, 2);
        EXPECT_EQ(starts(a), (Starts{5000, 6000, 15'000})) << here;
        EXPECT_EQ(starts(b), (Starts{0, 100})) << here;
    }
}

TEST_F(Rules, AGatedParentWaitsWithItsHeadPacket) {
    load("queue c when now % 1us < 300\nqueue a parent c priority 0\nqueue b parent c");
    send(a, 2, 176);
    send(b);  // would fit at 200
    EXPECT_EQ(starts(a), (Starts{0, 1000}));
    EXPECT_EQ(starts(b), Starts{1200});
}

TEST_F(Rules, AParentsOwnPacketsCompeteAsAnOrdinaryChild) {
    load("queue c priority 0 weight 9 limit 4\nqueue a parent c\nqueue b parent c priority 31");
    for (const Port port : {a, c, b}) send(port, 5, 512);
    EXPECT_EQ(order(), "bbbbbacacacaca");
    EXPECT_EQ(rig->stats("c").sent, 14U);
    EXPECT_EQ(rig->dropped(DropReason::queue_full), 1U);
}

TEST_F(Rules, EcnMarksArrivalsThatTakeABacklogPastTheThreshold) {
    load("queue c ecn 300B\nqueue a parent c ecn 200B\nqueue b parent c");
    std::string codes;
    for (const auto& [port, tos] : {std::pair{a, 2}, {a, 2}, {b, 1}, {b, 1}, {a, 0}, {a, 2}}) {
        const FrameSpec spec{.dport = port, .size = 100, .tos = static_cast<std::uint8_t>(tos)};
        codes += std::to_string(rig->arrive(udp_frame(spec), spec).bytes[15]);
    }
    EXPECT_EQ(codes, "221303");
    EXPECT_EQ(rig->stats("c").ecn_marked, 2U);
}

TEST_F(Rules, ASharePicksAmongTheFlowsOfAQueue) {
    const auto turns = [&](const std::string& share) {
        load("");
        rig->manager().define_share("highest_port", [](const WaitingFlows& flows) -> const WaitingFlow& {
            return *std::ranges::max_element(flows, {}, &WaitingFlow::sport);
        });
        rig->merge("queue a share " + share);
        send(a, 2, 350, a);
        send(a, 5, 100, b);
        send(a, 1, 600, c);
        return order(&FrameSpec::sport);
    };
    EXPECT_EQ(turns("fifo"), "aabbbbbc");
    EXPECT_EQ(turns("round_robin"), "abcabbbb");
    EXPECT_EQ(turns("byte_fair"), "abcbbbab");
    EXPECT_EQ(turns("shortest_backlog"), "bbbbbcaa");
    EXPECT_EQ(turns("highest_port"), "cbbbbbaa");
}

TEST_F(Rules, ClosedAndLongQueuesGiveUpTheirBuffers) {
    load("stop a", {.max_queues = 8, .max_parents = 1, .max_packets = 100});
    send(a, 100);
    send(b, 10);
    send(a, 50);
    EXPECT_EQ(rig->stats("b").held, 10U);
    EXPECT_EQ(rig->stats("a").held, 90U);
    rig->merge("start a");
    send(c, 10);
    EXPECT_EQ(rig->stats("c").held, 10U);
    EXPECT_EQ(rig->dropped(DropReason::no_buffer), 70U);
}

TEST_F(Rules, AClosedQueueGivesWayEvenToALongerOpenOne) {
    load("stop a\nqueue b rate 1Mbps", {.max_queues = 8, .max_parents = 1, .max_packets = 100});
    send(a, 100);
    send(b, 100);
    EXPECT_EQ(rig->stats("b").held, 100U);
}

TEST_F(Rules, BypassGoesFirstAndPassesEveryGate) {
    load("map any to b\nstop b\nstop default\nqueue a priority 0", {.max_queues = 8, .max_packets = 20'000});
    send(a);
    for (int count = 0; count <= 16'384; ++count) rig->arrive(ethernet_frame(ether_type::arp), {.dport = c});
    EXPECT_EQ(starts(a), Starts{16'384 * 84});
    EXPECT_EQ(rig->dropped(DropReason::queue_full), 1U);
}

TEST_F(Rules, MoveTakesWaitingPacketsAlongInOrder) {
    load("stop a\nqueue b limit 1");
    for (const Port flow : {a, b, a, c, a}) send(a, 1, 76, flow);
    rig->merge("move sport 1-2 from a to b");
    EXPECT_EQ(order(&FrameSpec::sport), "abaa");
    EXPECT_EQ(rig->stats("a").held, 1U);
}

TEST_F(Rules, WaitingPacketsStayUntilTheirFlowWouldOvertakeThem) {
    load("stop a\nstop b\nstop default");
    send(a, 2);
    rig->merge("unmap dport 1\nmap dport 1 to b");
    EXPECT_EQ(rig->stats("a").held, 2U);
    send(a);
    EXPECT_EQ(rig->stats("b").held, 3U);
    rig->merge("delete b\nmap dport 1 to c");
    EXPECT_EQ(rig->stats("default").held, 3U);
    send(a);
    EXPECT_EQ(order(), "aaaa");
}

}  // namespace
}  // namespace sdd::test
