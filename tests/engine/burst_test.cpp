// The loops for plain queues against the general way, which a queue takes once a trigger reads it.
#include <fmt/core.h>

#include "tests/engine/rig.hpp"
#include "tests/support/dice.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

/// Queues that only have rates, weights, priorities and cycles. Port N is mapped to qN.
std::string plain_tree(Dice& dice, int queues, bool under_q0) {
    const bool flat = dice.one_in(3);
    std::string policy = "link " + dice.word({"7Gbps", "80Gbps"}) + "\n";
    for (int id = 0; id < queues; ++id) {
        policy += fmt::format("queue q{}", id);
        if (id > 0 && (under_q0 || (!flat && dice.one_in(2)))) {
            policy += fmt::format(" parent q{}", flat ? 0 : dice.below(std::min(id, 8)));
        }
        if (dice.one_in(4)) policy += " priority " + dice.word({"0", "40"});
        if (dice.one_in(2)) policy += " weight " + dice.word({"2", "7", "1000"});
        if (dice.one_in(2)) policy += " rate " + dice.word({"300Mbps", "1100Mbps", "9Gbps"});
        if (dice.one_in(6)) policy += " burst 500";
        if (dice.one_in(4)) policy += " when now % 3us >= " + dice.number(1, 2000) + "ns";
        policy += fmt::format("\nmap dport {0} to q{0}\n", id);
    }
    return policy;
}

/// The same traffic, in virtual time and with a late CPU, must come to the same end with and without the trigger.
void expect_same_with(const std::string& trigger, bool under_q0) {
    std::uint64_t sent = 0;
    const bool enough = for_each_seed(120, [&](Dice& dice) {
        const int queues = dice.one_in(20) ? 600 : dice.pick({2, 6, 40});
        const std::string policy = plain_tree(dice, queues, under_q0);
        const EngineSettings settings{.max_queues = 1024, .max_parents = 32, .max_packets = 4096};
        Rig plain(policy, settings);
        Rig watched(policy + trigger, settings);
        for (int step = 0; step < 150; ++step) {
            const FrameSpec spec{.dport = static_cast<std::uint16_t>(dice.below(queues)),
                                 .size = dice.pick({50U, 64U, 333U, 700U})};
            const int count = dice.pick({1, 3, 12});
            const Duration time{dice.between(0, dice.pick({50, 3000}))};
            const bool polls = dice.one_in(2);
            for (Rig* rig : {&plain, &watched}) {
                rig->arrive(spec, count);
                polls ? void(rig->poll_after(time, 1us)) : rig->run_for(time);
            }
        }
        const auto fate = [](const Tracked* packet) {
            return std::tuple{packet->spec.serial, packet->start, packet->deadline};
        };
        ASSERT_TRUE(std::ranges::equal(plain.log(), watched.log(), {}, fate, fate)) << policy;
        for (int id = 0; id < queues; ++id) {
            const auto counters = [&](const Rig& rig) {
                const QueueStats stats = rig.stats(fmt::format("q{}", id));
                return std::tuple{stats.held, stats.held_bytes, stats.sent, stats.sent_bytes, stats.last_tx};
            };
            ASSERT_EQ(counters(plain), counters(watched)) << policy;
        }
        ASSERT_EQ(plain.pipeline().totals().sent_bytes, watched.pipeline().totals().sent_bytes);
        sent += plain.pipeline().totals().sent;
    });
    if (enough) {
        EXPECT_GT(sent, 30'000U);
    }
}

TEST(Bursts, TurnsAreThoseOfTheGeneralWay) {
    expect_same_with("trigger t when q0.bytes > 1GB", true);
}

TEST(Bursts, ABurstIsItsPacketsOneByOne) {
    expect_same_with("trigger t when default.bytes > 1GB", false);
}

TEST(Bursts, SinglePacketsLeaveAsTheyCameAndYieldToATimer) {
    // A frame of 101 bytes takes the link for 100 ns, and a queue's rate for 1,010.
    std::string policy = "link 10Gbps\nqueue urgent priority 0 rate 800Mbps\nmap dport 9 to urgent\n";
    for (int id = 1; id <= 5; ++id) {
        policy += fmt::format("queue q{0} priority 1 rate 800Mbps\nmap dport {0} to q{0}\n", id);
    }
    Rig rig(policy);
    rig.arrive({.dport = 9, .size = 101}, 2);
    rig.run_for(800ns);
    for (const std::uint16_t dport : {3, 1, 5, 2, 4, 1}) rig.arrive({.dport = dport, .size = 101});
    rig.run_for(5us);

    using Starts = std::vector<std::int64_t>;
    EXPECT_EQ(rig.starts(3), Starts{800});
    EXPECT_EQ(rig.starts(1), (Starts{900, 1810}));
    EXPECT_EQ(rig.starts(5), Starts{1000});
    EXPECT_EQ(rig.starts(9), (Starts{0, 1100}));
    EXPECT_EQ(rig.starts(2), Starts{1200});
    EXPECT_EQ(rig.starts(4), Starts{1300});
    EXPECT_EQ(rig.stats("q5").held_bytes, 0U);
    EXPECT_EQ(rig.stats("q5").sent_bytes, 101U);
}

}  // namespace
}  // namespace sdd::test
