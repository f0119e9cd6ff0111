// Random programs, one after another, on one policy.
#include <algorithm>

#include "grammar/parse.hpp"
#include "grammar/print.hpp"
#include "policy/policy.hpp"
#include "tests/support/plain.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;

constexpr int names = 4;
constexpr int ports = 6;

std::string random_name(Dice& dice) {
    return dice.one_in(8) ? "default" : "q" + dice.number(0, names - 1);
}

std::string random_match(Dice& dice) {
    const std::string port = dice.number(0, ports - 2);
    return dice.word({"dport " + port, "dport 0-" + port, "tcp dport " + port, "udp", "any"});
}

std::string random_statement(Dice& dice) {
    const std::string name = random_name(dice);
    const std::string other = random_name(dice);
    const std::string match = random_match(dice);
    const std::string queue = "queue " + name;
    const std::string when = " when " + dice.word({"true", "false", "now % 120 < 60", other + ".bytes > 0"});
    const std::string at = "at +" + dice.number(0, 600) + "ns ";
    const std::string action =
        dice.word({queue,
                   queue,
                   queue + " parent " + other,
                   queue + " no parent",
                   queue + when,
                   queue + " scheduled",
                   queue + " rate 1Mbps burst 1kB ecn 2kB limit 3kB weight 2 priority 1 share byte_fair",
                   "delete " + name,
                   "map " + match + " to " + name,
                   "map " + match + " to " + name,
                   "unmap " + match,
                   "move " + match + " from " + name + " to " + other,
                   "allow " + name + when,
                   "revoke " + name + when,
                   "stop " + name,
                   "start " + name,
                   "unschedule " + name,
                   "link " + dice.number(1, 2) + "Gbps",
                   "schedule" + random_slots(dice, names),
                   "schedule " + at + random_slots(dice, names)});
    return (dice.one_in(6) ? at : "") + action + "\n";
}

std::string random_program(Dice& dice) {
    std::string text;
    for (int count = dice.pick({1, 1, 2, 5}); count > 0; --count) text += random_statement(dice);
    for (int queue = 0; queue < names && dice.below(3) > 0; ++queue) text += "queue q" + std::to_string(queue) + "\n";
    return text;
}

std::string printed(const Policy& policy, Time now) {
    return print_program(policy.statements(now));
}

void run_until(Policy& policy, Time now) {
    while (policy.next_due() <= now) policy.run_due();
}

/// All that a policy says of one instant, in a form that does not depend on how its queues are numbered.
std::multiset<std::string> meaning(const Policy& policy, Time now) {
    std::multiset<std::string> facts;
    std::size_t mappings = 0;
    for (Statement& statement : policy.statements(now)) {
        if (statement.at || std::holds_alternative<ScheduleStatement>(statement.action)) continue;
        if (auto* queue = std::get_if<QueueStatement>(&statement.action)) queue->scheduled = false;
        if (to_string(statement) == "queue default") continue;
        const bool ordered = std::holds_alternative<MapStatement>(statement.action);
        facts.insert((ordered ? std::to_string(mappings++) + " " : "") + to_string(statement));
    }
    const Timeline::Era* era = policy.timeline().in_force(now);
    for (QueueId id = 0; id < policy.queues().end(); ++id) {
        if (!policy.queues()[id].scheduled) continue;
        std::string fact = policy.queues()[id].name + " has slots";
        for (const Schedule::Slot& slot : era ? era->schedule->slots_of(id) : std::span<const Schedule::Slot>{}) {
            fact += " " + to_string(era->schedule->origin.time_since_epoch() + slot.offset) + "+" +
                    to_string(slot.length) + (era->schedule->repeats ? "/" + to_string(era->schedule->length) : "");
        }
        facts.insert(fact);
    }
    return facts;
}

/// Merges or replaces with random programs. Returns how many were refused, each of which must change nothing.
int churn(Dice& dice, Policy& policy, Time& now, int steps) {
    int refused = 0;
    for (; steps > 0 && !testing::Test::HasFailure(); --steps) {
        now += Duration{dice.between(0, 100)};
        run_until(policy, now);
        const std::string before = printed(policy, now);
        const std::string text = random_program(dice);
        try {
            const Program program = parse_program(text, "test");
            dice.one_in(15) ? policy.replace(program, now) : policy.merge(program, now);
        } catch (const InputError&) {
            ++refused;
            EXPECT_EQ(printed(policy, now), before) << text;
        }
    }
    return refused;
}

TEST(PolicyProperty, WhatItPrintsLoadsBackAndHasTheSameFuture) {
    int refused = 0;
    int programs = 0;
    const bool enough = for_each_seed(500, [&](Dice& dice) {
        Policy policy;
        Time now{1s};
        refused += churn(dice, policy, now, 30);
        programs += 30;
        const std::string text = printed(policy, now);
        SCOPED_TRACE("at " + std::to_string(to_ns(now)) + "\n" + text);
        Policy copy;
        ASSERT_NO_THROW(copy.merge(parse_program(text, "printed"), now));
        for (const Time end = now + 1500ns; now < end; now += Duration{dice.between(1, 150)}) {
            run_until(policy, now);
            run_until(copy, now);
            ASSERT_EQ(meaning(copy, now), meaning(policy, now)) << "at " << to_ns(now);
        }
    });
    EXPECT_TRUE(!enough || (refused > programs / 10 && refused < programs / 2)) << refused;
}

FlowKey key_of(int flow) {
    FlowKey key{};
    key.family = Family::ipv4;
    key.protocol = flow < ports ? 6 : 17;
    key.has_ports = true;
    key.dport = flow % ports;
    return key;
}

QueueId route(const MappingTable::Rows& rows, const FlowKey& key) {
    const auto row = std::ranges::find_if(rows, [&](const auto& entry) { return entry.second.match.matches(key); });
    return row == rows.end() ? default_queue : row->second.queue;
}

TEST(PolicyProperty, MoveAndQueuesForAgreeWithTryingEveryFlow) {
    for_each_seed(300, [](Dice& dice) {
        Policy policy;
        Time now{1s};
        churn(dice, policy, now, 20);
        policy.merge(parse_program("queue q0\nqueue q1\nqueue q2\nqueue q3", "test"), now);
        for (int step = 0; step < 10; ++step) {
            const MoveStatement move{parse_match(random_match(dice)), {random_name(dice)}, {random_name(dice)}};
            const MappingTable::Rows before = policy.mappings().rows();
            SCOPED_TRACE(printed(policy, now) + to_string(Action{move}));
            policy.merge({{{move}}}, now);

            const Match asked = parse_match(dice.word({"tcp", "udp"}) + " dport 0-" + dice.number(0, ports - 1));
            std::set<QueueId> reached;
            for (int flow = 0; flow < 2 * ports; ++flow) {
                const FlowKey key = key_of(flow);
                const QueueId old = route(before, key);
                const bool moves = move.match.matches(key) && old == policy.queues().find(move.from.text);
                const QueueId queue = route(policy.mappings().rows(), key);
                ASSERT_EQ(queue, moves ? policy.queues().find(move.to.text) : old) << "flow " << flow;
                if (asked.matches(key)) reached.insert(queue);
            }
            ASSERT_EQ(policy.queues_for(asked), std::vector(reached.begin(), reached.end())) << to_string(asked);
        }
    });
}

}  // namespace
}  // namespace sdd::test
