// Random policies and traffic, judged by the oracle; and random changes to a running policy.
#include <fmt/core.h>

#include "tests/engine/oracle.hpp"
#include "tests/engine/random_policy.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

/// Whether the engine comes to rest, as it must for replay to end. A bounded run, so that a fault is no hang.
bool comes_to_rest(Rig& rig) {
    for (int round = 0; round < 50 && rig.pipeline().next_deadline() != never; ++round) rig.run_for(20us);
    return rig.pipeline().next_deadline() == never;
}

TEST(EngineProperty, AClosedParentLetsPeriodicChildrenRest) {
    for (const std::string closed : {"\nstop top", " when false", " when bytes > 1GB"}) {
        Rig rig("queue top" + closed +
                "\nqueue a parent top when now % 20us >= 10us\nqueue b parent top when now % 20us < 5us\n"
                "map dport 1 to a\nmap dport 2 to b");
        rig.arrive({.dport = 1});
        rig.arrive({.dport = 2});
        EXPECT_TRUE(comes_to_rest(rig)) << closed;
        rig.merge("start top\nqueue top when true");
        rig.run_for(40us);
        EXPECT_EQ(rig.pipeline().totals().sent, 2U) << closed;
    }
}

struct Outcomes {
    std::uint64_t in = 0;
    std::uint64_t sent = 0;
    std::uint64_t outside = 0;
    std::uint64_t held = 0;
    std::map<DropReason, std::uint64_t> dropped;

    void add(Rig& rig) {
        in += rig.pipeline().totals().in;
        sent += rig.pipeline().totals().sent;
        outside += rig.pipeline().totals().outside;
        held += rig.pipeline().held();
        for (const Tracked* packet : rig.log()) {
            if (packet->dropped) ++dropped[*packet->dropped];
        }
    }
};

class Trial {
public:
    Trial(const std::string& policy, const EngineSettings& settings, bool packets_alike)
        : rig(policy, settings), oracle_(policy, settings.catch_up, packets_alike) {}

    /// Returns the first broken rule, after the events that led to it.
    std::string run(const std::multimap<Time, FrameSpec>& arrivals) {
        for (Time now = origin; now < origin + 2 * RandomPolicy::span && fault_.empty(); now += 1ns) {
            oracle_.begin(now);
            judge_log(now);
            for (auto [arrival, end] = arrivals.equal_range(now); arrival != end; ++arrival) {
                const Tracked& packet = rig.arrive(udp_frame(arrival->second), arrival->second);
                note(now, "in", packet, oracle_.arrived(packet));
                judge_log(now);
            }
            // Not run_until(): that would carry out the statements of the next instant too.
            rig.send_before(now + 1ns);
            judge_log(now);
            if (fault_.empty()) fault_ = oracle_.idled(now);
            if (!fault_.empty()) story_ += "at " + std::to_string((now - origin).count()) + ": ";
            rig.run_until(now + 1ns);
        }
        if (fault_.empty() && !comes_to_rest(rig)) fault_ = "timers go on firing, so replay would never end";
        judge_log(std::nullopt);
        if (fault_.empty()) fault_ = oracle_.compare_stats(rig);
        return fault_.empty() ? fault_ : story_ + fault_;
    }

    Rig rig;

private:
    void note(Time time, const char* event, const Tracked& packet, const std::string& fault) {
        if (!fault_.empty()) return;
        story_ += std::to_string((time - origin).count()) + " " + event + " q" + std::to_string(packet.spec.dport) +
                  " #" + std::to_string(packet.spec.serial) + " " + std::to_string(packet.length()) + "B\n";
        fault_ = fault;
    }

    void judge_log(std::optional<Time> now) {
        for (; judged_ < rig.log().size() && fault_.empty(); ++judged_) {
            const Tracked& packet = *rig.log()[judged_];
            if (packet.dropped) {
                note(now.value_or(rig.now()), "drop", packet, oracle_.dropped(packet, now));
            } else {
                note(packet.start, "out", packet, oracle_.sent(packet));
            }
        }
    }

    Oracle oracle_;
    std::size_t judged_ = 0;
    std::string story_;
    std::string fault_;
};

/// Replay leaps from one arrival to the next, and must come to the same end as the trial's small steps.
void expect_same_in_leaps(const Rig& stepped, Rig leaping, const std::multimap<Time, FrameSpec>& arrivals) {
    for (const auto& [time, spec] : arrivals) {
        leaping.run_until(time);
        leaping.arrive(spec);
    }
    leaping.run_until(never);
    const auto fate = [](const Tracked* packet) { return std::pair{packet->spec.serial, packet->start}; };
    EXPECT_TRUE(std::ranges::equal(stepped.log(), leaping.log(), {}, fate, fate));
}

TEST(EngineProperty, EveryPacketLeavesJustWhenTheRulesSay) {
    Outcomes outcomes;
    const bool enough = for_each_seed(800, [&](Dice& dice) {
        const bool packets_alike = dice.one_in(2);
        RandomPolicy random(dice, 1 + dice.below(dice.pick({3, 12})), packets_alike);
        const std::string policy = random.text();
        std::multimap<Time, FrameSpec> arrivals;
        for (int bursts = dice.pick({3, 15, 50}); bursts > 0; --bursts) {
            const Time time = origin + Duration{dice.between(0, RandomPolicy::span.count())};
            for (int count = dice.pick({1, 1, 2, 8}); count > 0; --count) arrivals.emplace(time, random.packet());
        }
        EngineSettings settings = Rig::small;
        settings.link_rate = Oracle::link_rate;
        settings.catch_up = dice.pick({0ns, 100ns, 2'000'000ns});

        SCOPED_TRACE("\n" + policy + "catch_up " + std::to_string(settings.catch_up.count()));
        Trial trial(policy, settings, packets_alike);
        const std::string fault = trial.run(arrivals);
        ASSERT_TRUE(fault.empty()) << fault;
        expect_same_in_leaps(trial.rig, Rig(policy, settings), arrivals);
        outcomes.add(trial.rig);
    });
    if (!enough) return;
    EXPECT_GT(outcomes.sent, outcomes.in / 3);
    EXPECT_GT(outcomes.outside, outcomes.in / 50);
    EXPECT_GT(outcomes.held, outcomes.in / 20);
    EXPECT_GT(outcomes.dropped[DropReason::queue_full], outcomes.in / 100);
    EXPECT_GT(outcomes.dropped[DropReason::window_too_short], outcomes.in / 100);
}

constexpr int churn_queues = 8;

std::string random_change(Dice& dice, RandomPolicy& random) {
    const int id = dice.below(churn_queues);
    const std::string name = "q" + std::to_string(id);
    const std::string queue = "queue " + name;
    const std::string other = dice.one_in(6) ? "default" : "q" + dice.number(0, churn_queues - 1);
    const std::string port = dice.number(0, churn_queues - 1);
    const std::string match = dice.word({"dport " + port, "dport " + port, "dport 0-" + port, "sport 1", "any"});
    return dice.word({"map " + match + " to " + name,
                      "unmap " + match,
                      "move " + match + " from " + other + " to " + name,
                      "move any from " + name + " to " + other,
                      "delete " + name,
                      queue,
                      queue + " parent " + other,
                      "queue " + other + " parent " + name,
                      queue + " no parent",
                      queue + " share " + random.share(),
                      queue + " rate " + random.rate(),
                      queue + " no rate",
                      queue + random.exit_option(),
                      queue + " priority " + port,
                      queue + " weight 1" + port,
                      queue + " limit " + port,
                      queue + " when " + random.condition(id),
                      queue + " when true",
                      "stop " + other,
                      "start " + other,
                      "unschedule " + name,
                      "schedule" + random_slots(dice, churn_queues),
                      "link " + dice.word({"40Gbps", "80Gbps"})}) +
           "\n";
}

/// A parent holds at least what its children do, and the top queues hold everything.
void expect_consistent_backlogs(Rig& rig) {
    const QueueTable& queues = rig.manager().policy().queues();
    std::map<QueueId, std::uint64_t> below;
    for (QueueId id = 0; id < queues.end(); ++id) {
        if (queues.exists(id)) below[queues[id].parent] += rig.pipeline().stats(id).held;
    }
    ASSERT_EQ(below[no_queue], rig.pipeline().held());
    for (QueueId id = 0; id < queues.end(); ++id) {
        const QueueStats stats = rig.pipeline().stats(id);
        ASSERT_GE(stats.held, below[id]) << queues[id].name;
        ASSERT_GE(stats.held_bytes, stats.held * 50) << queues[id].name;
        ASSERT_LE(stats.held_bytes, stats.held * 700) << queues[id].name;
    }
}

/// Returns the text of the change, if it made one.
std::string churn_once(Dice& dice, RandomPolicy& random, Rig& rig) {
    const int what = dice.below(40);
    std::string program;
    if (what < 14) {
        for (int count = dice.pick({1, 3, 12}); count > 0; --count) rig.arrive(random.packet());
    } else if (what < 20) {
        rig.run_for(Duration{dice.between(0, 150)});
    } else if (what < 25) {
        const Duration away{dice.between(0, dice.pick({20, 2000}))};
        for (const Departure& departure : rig.poll_after(away, dice.pick({0ns, 200ns}))) {
            EXPECT_GE(departure.start, rig.now());
            EXPECT_LE(departure.start, rig.now() + 200ns);
        }
    } else if (what == 25) {
        rig.step_clock(Duration{dice.between(-5000, 5000)});
    } else if (what == 26) {
        program = RandomPolicy(dice, 1 + dice.below(churn_queues), false).text();
        rig.replace(program);
    } else {
        for (int count = dice.pick({1, 1, 2, 4}); count > 0; --count) program += random_change(dice, random);
        rig.merge(program);
    }
    return program.empty() ? program : (what == 26 ? "-- replace\n" : "-- merge\n") + program;
}

/// Opens every queue, but leaves the tree and the rates.
std::string opening_all(const QueueTable& queues) {
    std::string program;
    for (QueueId id = 0; id < queues.end(); ++id) {
        const std::string& name = queues[id].name;
        if (queues.exists(id)) program += fmt::format("queue {0} when true\nstart {0}\nunschedule {0}\n", name);
    }
    return program;
}

TEST(EngineProperty, ChangesLoseAndReorderNothing) {
    Outcomes outcomes;
    std::uint64_t refused = 0;
    std::uint64_t steps = 0;
    const bool enough = for_each_seed(400, [&](Dice& dice) {
        RandomPolicy random(dice, churn_queues, false);
        std::string story = random.text();
        Rig rig(story, {.max_queues = 24,
                        .max_parents = 12,
                        .max_packets = dice.pick({5U, 40U, 1000U}),
                        .link_rate = Oracle::link_rate});
        for (int step = 0; step < 200 && !testing::Test::HasFailure(); ++step, ++steps) {
            try {
                story += churn_once(dice, random, rig);
            } catch (const InputError&) {
                ++refused;
            }
            expect_consistent_backlogs(rig);
        }
        rig.run_for(100us);
        EXPECT_TRUE(comes_to_rest(rig)) << "timers go on firing, so replay would never end";
        outcomes.add(rig);
        rig.merge(opening_all(rig.manager().policy().queues()));
        rig.run_for(1s);
        EXPECT_EQ(rig.pipeline().held(), 0U);
        ASSERT_FALSE(testing::Test::HasFailure()) << story;
    });
    if (!enough) return;
    EXPECT_LT(refused, steps / 4);
    EXPECT_GT(outcomes.sent, outcomes.in / 5);
    EXPECT_GT(outcomes.held, outcomes.in / 100);
    EXPECT_GT(outcomes.dropped[DropReason::no_buffer], outcomes.in / 100);
}

}  // namespace
}  // namespace sdd::test
