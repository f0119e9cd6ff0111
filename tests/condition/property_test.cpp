// The solver, against evaluating random conditions and schedules at every nanosecond.
#include "condition/gate.hpp"
#include "grammar/parse.hpp"
#include "tests/condition/fixed_state.hpp"
#include "tests/support/plain.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

constexpr Duration span{1500};     // in which thresholds are passed and schedules take over
constexpr Duration settled{2500};  // after which everything repeats with `common_period`
constexpr Duration longest{600};   // of the windows asked for
constexpr Duration horizon = settled + common_period + longest;

/// Up to three queues that must be open together, as a queue and its ancestors must.
class Case {
public:
    explicit Case(Dice& dice)
        : origin(dice.pick({Time{}, time_from_ns(1'800'000'000'000'000'123), never - 1'000'000ns})),
          loaded(origin),
          count_(dice.pick({1, 1, 2, 3})) {
        add_queues(dice);
        for (int left = dice.pick({0, 0, 1, 2, 4}); left > 0; --left) add_schedule(dice);
        for (int queue = 0; queue < count_; ++queue) gates.emplace_back(policy_, id(queue));
        for (const Gate& gate : gates) bound.push_back({&gate, {&state}});

        open_for_.resize(horizon.count() + 1);
        for (std::int64_t offset = horizon.count() - 1; offset >= 0; --offset) {
            bool open = true;
            for (int queue = 0; queue < count_ && open; ++queue) open = allows(queue, origin + Duration{offset});
            open_for_[offset] = open ? open_for_[offset + 1] + 1ns : 0ns;
        }
    }

    /// Whether the conditions of one queue hold.
    [[nodiscard]] bool allows(int queue, Time now) const {
        const auto read = [&](const Term& term) -> std::int64_t {
            const QueueId source = term.queue ? policy_.queues().find(term.queue->text) : id(queue);
            if (term.variable != Variable::head_age) return state.read(source, term.variable);
            return state.head_arrival(source) == never ? 0 : (now - state.head_arrival(source)).count();
        };
        return std::ranges::any_of(conditions_[queue], [&](const Expression& one) { return holds(one, now, read); });
    }

    [[nodiscard]] bool in_slot(int queue, Time start, Time end) const {
        return !policy_.queues()[id(queue)].scheduled || schedules_.fits(name(queue), start, end);
    }

    [[nodiscard]] bool fits(Time start, Duration length) const {
        bool fits = open_for_[(start - origin).count()] >= length;
        for (int queue = 0; queue < count_ && fits; ++queue) fits = in_slot(queue, start, start + length);
        return fits;
    }

    [[nodiscard]] Time first_fit(Time from, Duration length) const {
        for (Time start = from; start < origin + settled + common_period; start += 1ns) {
            if (fits(start, length)) return start;
        }
        return never;
    }

    const Time origin;
    Time loaded;  ///< Of the last schedule. Gates know nothing of the time before.
    std::string story;
    FixedState state;
    std::vector<Gate> gates;
    std::vector<BoundGate> bound;

private:
    static std::string name(int queue) { return "q" + std::to_string(queue); }
    [[nodiscard]] QueueId id(int queue) const { return policy_.queues().find(name(queue)); }

    Program merge(const std::string& text) {
        story += "\n+" + std::to_string((loaded - origin).count()) + ": " + text;
        Program program = parse_program(text, "test");
        policy_.merge(program, loaded);
        return program;
    }

    std::string comparison(Dice& dice) const {
        if (!dice.one_in(3)) return random_time_comparison(dice, origin, span);
        const std::string whose = dice.one_in(2) ? "" : name(dice.below(count_)) + ".";
        const std::string sum = dice.word({whose + "head.age", "now - " + whose + "last_tx", whose + "bytes",
                                           "3 * (now % 160) - " + whose + "head.len", whose + "head.age - now % 120"});
        return sum + random_relation(dice) + dice.number(0, dice.pick<std::int64_t>({200, span.count()}));
    }

    void add_queues(Dice& dice) {
        for (int queue = 0; queue < count_; ++queue) merge("queue " + name(queue) + " when false");
        for (int queue = 0; queue < count_; ++queue) {
            conditions_.emplace_back();
            for (int left = dice.pick({1, 1, 2, 3}); left > 0; --left) {
                const std::string text =
                    dice.one_in(8) ? "true" : random_condition(dice, 3, [&] { return comparison(dice); });
                merge("allow " + name(queue) + " when " + text);
                conditions_.back().push_back(parse_condition(text));
            }
            state.values[{id(queue), Variable::bytes}] = dice.between(0, 1000);
            state.values[{id(queue), Variable::head_len}] = dice.between(0, 300);
            state.values[{id(queue), Variable::last_tx}] = to_ns(origin) + dice.between(0, 100);
            if (!dice.one_in(4)) state.values[{id(queue), Variable::head_age}] = to_ns(origin) + dice.between(0, 100);
        }
    }

    void add_schedule(Dice& dice) {
        loaded += Duration{dice.between(0, 100)};
        const std::string at = dice.one_in(2) ? "" : " at +" + dice.number(0, 1000) + "ns";
        const Program program = merge("schedule" + at + random_slots(dice, count_));
        schedules_.add(std::get<ScheduleStatement>(program.statements[0].action), loaded, loaded);
    }

    int count_;
    Policy policy_;
    std::vector<std::vector<Expression>> conditions_;
    PlainSchedules schedules_;
    std::vector<Duration> open_for_;  // by offset from `origin`: how long all conditions go on holding
};

TEST(SolverProperty, AProbeHoldsForAsLongAsItSays) {
    for_each_seed(150, [](Dice& dice) {
        const Case sample(dice);
        const Formula& formula = sample.gates[0].formula();
        Probe probe{false, sample.origin};
        for (Time now = sample.origin; now < sample.origin + horizon; now += 1ns) {
            if (now == probe.until) probe = formula.probe(now, {&sample.state});
            ASSERT_GT(to_ns(probe.until), to_ns(now)) << sample.story;
            ASSERT_EQ(probe.open, sample.allows(0, now)) << "at " << (now - sample.origin).count() << sample.story;
            ASSERT_TRUE(!probe.open || formula.probe(now, {}).open) << "ignorance closed it" << sample.story;
        }
    });
}

TEST(SolverProperty, ACycleIsTheWholeGate) {
    int cycles = 0;
    const bool enough = for_each_seed(300, [&](Dice& dice) {
        const Case sample(dice);
        const auto cycle = sample.gates[0].as_cycle();
        if (!cycle) return;
        ++cycles;
        for (Time now = std::max(sample.loaded, cycle->second); now < sample.origin + horizon; now += 1ns) {
            const Window window = cycle->first.window_at(now);
            const bool open = sample.allows(0, now) && sample.in_slot(0, now, now + 1ns);
            ASSERT_EQ(window.from <= now, open) << "at " << (now - sample.origin).count() << sample.story;
            ASSERT_TRUE(!open || sample.in_slot(0, now, window.until)) << sample.story;
        }
    });
    EXPECT_TRUE(!enough || cycles >= 20) << cycles;
}

Opening::Kind check_opening(const Case& sample, Time from, Duration length) {
    Opening opening = first_opening(sample.bound, from, length);
    for (Time asked = from; opening.kind == Opening::Kind::undecided && opening.window.from > asked;) {
        asked = opening.window.from;
        opening = first_opening(sample.bound, asked, length);
    }
    const Time start = sample.first_fit(from, length);
    EXPECT_EQ(to_ns(opening.window.from), to_ns(start));
    EXPECT_EQ(opening.kind == Opening::Kind::found, start != never);
    if (testing::Test::HasFailure()) return opening.kind;

    if (start != never) {
        EXPECT_GE((opening.window.until - start).count(), length.count());
        EXPECT_TRUE(sample.fits(start, std::min(opening.window.until, sample.origin + horizon) - start));
    } else if (sample.first_fit(sample.origin + settled, 1ns) != never) {
        EXPECT_EQ(opening.kind, Opening::Kind::too_short);
    } else if (sample.first_fit(from, 1ns) == never) {
        EXPECT_EQ(opening.kind, Opening::Kind::none);
    }
    return opening.kind;
}

TEST(SolverProperty, FindsTheFirstWindowThatIsLongEnough) {
    std::map<Opening::Kind, int> outcomes;
    const bool enough = for_each_seed(300, [&](Dice& dice) {
        const Case sample(dice);
        for (int question = 0; question < 12 && !testing::Test::HasFailure(); ++question) {
            const Time from = sample.loaded + Duration{dice.between(0, dice.pick<std::int64_t>({50, span.count()}))};
            const Duration length{dice.between(1, dice.pick<std::int64_t>({3, 40, 150, longest.count()}))};
            SCOPED_TRACE(std::to_string(length.count()) + "ns from +" + std::to_string((from - sample.origin).count()) +
                         sample.story);
            ++outcomes[check_opening(sample, from, length)];
        }
    });
    if (!enough) return;
    EXPECT_GT(outcomes[Opening::Kind::found], 1000);
    EXPECT_GT(outcomes[Opening::Kind::none], 200);
    EXPECT_GT(outcomes[Opening::Kind::too_short], 200);
}

}  // namespace
}  // namespace sdd::test
