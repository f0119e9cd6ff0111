#include "sched/timing_wheel.hpp"

#include <map>
#include <set>

#include "tests/support/dice.hpp"

namespace sdd::test {
namespace {

std::optional<TimingWheel::Timer> next_due(TimingWheel& wheel, Time now) {
    while (wheel.earliest() <= now) {
        if (!wheel.front().empty()) return wheel.pop();
        wheel.turn(now);
    }
    return std::nullopt;
}

TEST(TimingWheel, TimersDueTogetherFireInTheOrderSet) {
    constexpr NodeId count = 500;
    const Time when = time_from_ns(1'800'000'000'123'456'789);
    TimingWheel wheel(count);
    for (NodeId id = 0; id < count; ++id) wheel.set(id * 7 % count, when);
    EXPECT_FALSE(next_due(wheel, when - Duration{1}));
    for (NodeId id = 0; id < count; ++id) EXPECT_EQ(next_due(wheel, when).value().id, id * 7 % count);
    EXPECT_EQ(wheel.earliest(), never);
}

TEST(TimingWheel, AgreesWithASortedSet) {
    std::uint64_t fired = 0;
    const bool enough = for_each_seed(60, [&](Dice& dice) {
        const NodeId count = dice.pick({3U, 80U, 600U});
        const auto spread = dice.pick<std::int64_t>({3, 900, 5000, 3'000'000, std::int64_t{1} << 45});
        TimingWheel wheel(count);
        std::map<NodeId, Time> timers;
        std::set<std::pair<Time, NodeId>> by_time;
        Time now = time_from_ns(dice.between(0, std::int64_t{1} << 61));
        for (int step = 0; step < 4000; ++step) {
            const NodeId id = dice.below(count);
            if (!timers.contains(id)) {
                const Time when = timers[id] = now + Duration{dice.between(0, spread)};
                by_time.emplace(when, id);
                wheel.set(id, when);
            } else if (dice.one_in(3)) {
                wheel.cancel(id);
                by_time.erase({timers.extract(id).mapped(), id});
            } else if (dice.one_in(8)) {
                now += Duration{dice.between(0, spread / dice.pick({1, 50}))};
                // Not always all that are due: the scheduler sets timers between those that fire.
                for (int most = dice.pick({1, 1000}); most > 0; --most, ++fired) {
                    const auto timer = next_due(wheel, now);
                    ASSERT_EQ(timer.has_value(), !by_time.empty() && by_time.begin()->first <= now);
                    if (!timer) break;
                    ASSERT_EQ(timer->when, by_time.begin()->first);
                    ASSERT_EQ(by_time.erase({timer->when, timer->id}), 1U);
                    timers.erase(timer->id);
                }
            }
            ASSERT_LE(wheel.earliest(), by_time.empty() ? never : by_time.begin()->first);
        }
    });
    if (enough) {
        EXPECT_GT(fired, 20'000U);
    }
}

}  // namespace
}  // namespace sdd::test
