// Several TX lcores keep the promises of one.
#include <fmt/core.h>

#include "tests/engine/crew_rig.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

/// Queues a, b, c and d for ports 1 to 4. Over two lcores they go to 1, 0, 1 and 0.
std::string four_queues(const std::string& more) {
    return "queue a limit 9000\nqueue b limit 9000\nqueue c limit 9000\nqueue d limit 9000\n"
           "map dport 1 to a\nmap dport 2 to b\nmap dport 3 to c\nmap dport 4 to d\n" +
           more;
}

TEST(Placement, SpreadsQueuesAndKeepsFamiliesTogether) {
    Dice dice(1);
    CrewRig rig(4, four_queues("queue p\nqueue x parent p\nqueue y parent p\nqueue z when y.bytes > 0"), dice);
    EXPECT_EQ((std::set{rig.lcore_of("a"), rig.lcore_of("b"), rig.lcore_of("c"), rig.lcore_of("d")}).size(), 4U);
    const unsigned family = rig.lcore_of("p");
    for (const char* member : {"x", "y", "z"}) EXPECT_EQ(rig.lcore_of(member), family);

    ASSERT_NE(rig.lcore_of("b"), family);
    ASSERT_NE(family, 0U);
    rig.merge("queue b parent x");
    EXPECT_EQ(rig.lcore_of("b"), family) << "the smaller family moves";
    rig.merge("trigger t when z.packets > 3");
    for (const char* member : {"p", "x", "y", "z", "b"}) EXPECT_EQ(rig.lcore_of(member), 0U);
}

TEST(Shards, ShareTheLinkByWeightAndFillIt) {
    for (const unsigned lcores : {2, 4}) {
        Dice dice(lcores);
        CrewRig rig(lcores,
                    four_queues("queue a weight 4\nqueue b weight 2\nqueue c weight 3\nstop a\nstop b\nstop c\nstop d"),
                    dice);
        for (const std::uint16_t dport : {1, 2, 3, 4})
            rig.arrive({.dport = dport, .size = dport == 2 ? 500U : 1500U}, 4000);
        rig.finish_updates();
        rig.merge("start a\nstart b\nstart c\nstart d");
        rig.run_for(6ms);

        std::array<double, 5> bytes{};
        Duration busy{};
        for (const auto& one : rig.sent) {
            bytes[0] += one.packet->length();
            bytes[one.packet->spec.dport] += one.packet->length();
            busy += one.end - one.start;
        }
        for (const auto& [dport, share] : {std::pair{1, 0.4}, {2, 0.2}, {3, 0.3}, {4, 0.1}}) {
            EXPECT_NEAR(bytes[dport] / bytes[0], share, 0.01) << lcores << " lcores, port " << dport;
        }
        EXPECT_GT(busy, 5980us);
        EXPECT_LE(rig.longest_backlog, lcores * (CrewRig::lookahead + 1220ns));
    }
}

TEST(Shards, APriorityHoldsAcrossLcores) {
    Dice dice(1);
    CrewRig rig(2, four_queues("queue a priority 1\nstop a"), dice);
    ASSERT_NE(rig.lcore_of("a"), rig.lcore_of("b"));
    for (const std::uint16_t dport : {1, 2}) rig.arrive({.dport = dport, .size = 1500}, 2000);
    rig.finish_updates();
    const std::size_t before = rig.count_sent(2);
    rig.merge("start a");
    rig.run_for(2ms);
    EXPECT_GT(rig.count_sent(1), 1630U);
    EXPECT_LT(rig.count_sent(2) - before, 8U);
}

TEST(Shards, RatesHoldOnABusyLink) {
    Dice dice(1);
    CrewRig rig(2, four_queues("queue a rate 1200Mbps\nqueue d rate 2400Mbps\nstop a\nstop d"), dice);
    for (const std::uint16_t dport : {1, 2, 4}) rig.arrive({.dport = dport, .size = 1500}, 5000);
    rig.finish_updates();
    rig.merge("start a\nstart d");
    rig.run_for(5ms);
    EXPECT_NEAR(rig.count_sent(1), 500, 3);
    EXPECT_NEAR(rig.count_sent(4), 1000, 3);
}

TEST(Shards, NoPacketOverrunsItsSlotWhileOthersFillTheLink) {
    for (const unsigned lcores : {2, 3, 4}) {
        Dice dice(lcores);
        CrewRig rig(
            lcores,
            four_queues(
                "queue a priority 1\nqueue b priority 1\nschedule every 200us slot a 60us gap 10us slot b 60us"),
            dice);
        for (const std::uint16_t dport : {1, 2, 3, 4})
            rig.arrive({.dport = dport, .size = dport == 2 ? 700U : 1500U}, 3000);
        rig.run_for(5ms);
        for (const auto& [packet, lcore, start, end] : rig.sent) {
            if (packet->spec.dport > 2) continue;
            const Time slot = start - (start - origin) % 200us + (packet->spec.dport == 1 ? 0us : 70us);
            ASSERT_TRUE(slot <= start && end <= slot + 60us) << lcores << " lcores, " << (end - slot).count();
        }
        // All but the slack, and the turns that the others had when the slot began.
        EXPECT_GT(rig.count_sent(1), 25 * (60us - 2 * (lcores - 1) * 6300ns) / 1220ns);
    }
}

TEST(Shards, AQueueTakesItsPacketsItsDebtAndItsCountersAlong) {
    Dice dice(1);
    CrewRig rig(2, four_queues("queue a rate 12Mbps\nqueue p\nqueue x parent p\nqueue b parent p"), dice);
    ASSERT_NE(rig.lcore_of("a"), rig.lcore_of("p"));
    rig.arrive({.dport = 1, .size = 1500}, 5);
    rig.run_for(1500us);
    rig.merge("queue a parent p when sent_packets < 4");
    rig.run_for(5ms);
    ASSERT_EQ(rig.sent.size(), 4U);
    EXPECT_NE(rig.sent[1].lcore, rig.sent[2].lcore);
    EXPECT_NEAR((rig.sent[2].start - rig.sent[0].start).count(), 2'000'000, 2000);
    EXPECT_EQ(rig.stats("a").sent, 4U);
    EXPECT_EQ(rig.stats("p").held, 1U);
}

TEST(Shards, ConditionsAndTriggersSeeQueuesThatWereElsewhere) {
    Dice dice(1);
    CrewRig rig(2, four_queues("stop a\nstop b\nstop c"), dice);
    for (const std::uint16_t dport : {1, 2, 3}) rig.arrive({.dport = dport}, 10);
    rig.finish_updates();
    ASSERT_NE(rig.lcore_of("a"), rig.lcore_of("b"));
    ASSERT_NE(rig.lcore_of("c"), 0U);
    rig.merge("queue b when a.packets == 0\nstart b\ntrigger empty when c.packets == 0");
    rig.run_for(100us);
    EXPECT_TRUE(rig.sent.empty());
    EXPECT_FALSE(rig.shards[0].pipeline().has_firings());
    rig.merge("start a\nstart c");
    rig.run_for(100us);
    EXPECT_EQ(rig.sent.size(), 30U);
    EXPECT_TRUE(rig.shards[0].pipeline().has_firings());
    EXPECT_FALSE(rig.shards[1].pipeline().has_firings());
}

TEST(Shards, APauseReachesEveryLcore) {
    Dice dice(1);
    CrewRig rig(2, four_queues("queue a pfc 3\nqueue b pfc 3"), dice);
    rig.shards[0].pause(3, rig.now + 1s, rig.now);
    rig.run_for(5us);
    for (const std::uint16_t dport : {1, 2, 3}) rig.arrive({.dport = dport});
    rig.run_for(50us);
    EXPECT_EQ(rig.sent.size(), 1U);
    rig.shards[0].pause(3, rig.now, rig.now);
    rig.run_for(50us);
    EXPECT_EQ(rig.sent.size(), 3U);
}

std::string random_statement(Dice& dice) {
    const auto queue = [&] { return "q" + dice.number(0, 11); };
    const auto match = [&] { return dice.one_in(4) ? "sport " + dice.number(1, 3) : "dport " + dice.number(1, 8); };
    switch (dice.below(11)) {
        case 0:
            return "queue " + queue() + " parent " + queue();
        case 1:
            return "queue " + queue() + " no parent limit 9000 share " + dice.word({"fifo", "round_robin"});
        case 2:
            return "queue " + queue() + " limit 9000 when " + queue() + ".packets < 50 or now % 100us < 20us";
        case 3:
            return "delete " + queue();
        case 4:
            return "unmap " + match();
        case 5:
            return dice.word({"stop ", "start "}) + queue();
        case 6:
            return "queue " + queue() + " limit 9000 rate " + dice.number(50, 2000) + "Mbps";
        case 7:
            return "map " + match() + " to " + queue();
        default:
            return "move " + match() + " from " + (dice.one_in(3) ? "default" : queue()) + " to " + queue();
    }
}

TEST(Shards, RandomChangesLoseAndReorderNothing) {
    std::size_t lcore_changes = 0;
    const bool complete = for_each_seed(25, [&](Dice& dice) {
        std::string policy = "queue default limit 9000 rate 500Mbps\n";
        for (int i = 0; i < 12; ++i)
            policy += fmt::format("queue q{0} limit 9000 rate 200Mbps\nmap dport {0} to q{0}\n", i);
        CrewRig rig(dice.pick({2, 3, 4}), policy, dice);
        for (int step = 0; step < 150; ++step) {
            for (int i = 0; i < 8; ++i) {
                const auto sport = static_cast<std::uint16_t>(dice.between(1, 3));
                rig.arrive({.sport = sport, .dport = static_cast<std::uint16_t>(dice.between(1, 8)), .size = 400},
                           dice.below(8));
            }
            std::string program = random_statement(dice) + '\n' + (dice.one_in(3) ? random_statement(dice) : "");
            // Enough queues to be rolled out in slices.
            for (int i = dice.one_in(15) ? 300 : 0; i > 0; --i)
                program += fmt::format("\nqueue many{} weight {}", i, step + 1);
            try {
                dice.one_in(40) ? rig.post(rig.manager.replace(parse_program(policy, "test"), rig.now))
                                : rig.merge(program);
            } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): many random statements are impossible
            }
            rig.run_for(Duration{dice.between(0, 20'000)});
        }
        rig.post(rig.manager.replace(parse_program("queue default limit 90000", "test"), rig.now));
        rig.finish_updates();
        rig.run_for(3ms);
        EXPECT_EQ(rig.dropped, 0U);
        EXPECT_EQ(rig.sent.size(), rig.arrived());
        for (const Shard& shard : rig.shards) EXPECT_EQ(shard.pipeline().held(), 0U);

        std::map<std::pair<int, int>, unsigned> lcores;
        for (const auto& one : rig.sent) {
            lcore_changes +=
                std::exchange(lcores[{one.packet->spec.sport, one.packet->spec.dport}], one.lcore) != one.lcore;
        }
    });
    EXPECT_TRUE(!complete || lcore_changes > 1000) << lcore_changes;
}

TEST(Shards, WhatDoesNotFitOnItsNewLcoreIsCounted) {
    Dice dice(1);
    CrewRig rig(2, four_queues("stop a\nstop b"), dice, {.max_queues = 8, .max_parents = 0, .max_packets = 200});
    for (const std::uint16_t dport : {1, 2}) rig.arrive({.dport = dport}, 80);
    rig.finish_updates();
    rig.merge("move dport 1 from a to b");
    rig.finish_updates();
    EXPECT_EQ(rig.stats("b").held, 100U);
    EXPECT_EQ(rig.stats("b").dropped, 60U);
    EXPECT_EQ(rig.shards[rig.lcore_of("a")].pipeline().held(), 0U);
}

TEST(Shards, AnOutsideRateGoesAlongToAnotherLcore) {
    Dice dice(1);
    CrewRig rig(2, four_queues("queue a scheduled outside 1Mbps dscp 8\nqueue p parent b\nqueue q parent b"), dice);
    rig.arrive({.dport = 1, .size = 125}, 2);
    rig.run_for(100us);
    const unsigned before = rig.lcore_of("a");
    rig.merge("queue a parent b");
    rig.run_for(1ms);
    ASSERT_NE(rig.lcore_of("a"), before);
    ASSERT_EQ(rig.sent.size(), 2U);
    EXPECT_LT(abs(rig.sent[1].start - rig.sent[0].start - 1ms), 10us);
    EXPECT_EQ(rig.stats("a").outside, 2U);
}

}  // namespace
}  // namespace sdd::test
