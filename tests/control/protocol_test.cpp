// The protocol's promises, in virtual time.
#include <gmock/gmock.h>

#include "network.hpp"

namespace sdd::control::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;
using Packet = Network::Packet;

constexpr HostId first{};

/// Where the result will be.
std::shared_ptr<std::optional<Result>> merge(ControllerEndpoint& controller, std::string_view text,
                                             HostId host = first) {
    const auto result = std::make_shared<std::optional<Result>>();
    controller.command(host, Type::merge, bytes_of(text), [result](const Result& given) {
        EXPECT_FALSE(result->has_value()) << "a second result";
        *result = given;
    });
    return result;
}

void set(ControllerEndpoint& controller, bool start, std::string_view queue, HostId host = first) {
    controller.switch_queues(host, std::array{Switch{start, queue}}, {});
}

std::string switch_body(bool start, std::string_view queue) {
    Bytes body;
    write_switch(FieldWriter(body), {start, queue});
    return std::string(text_of(body));
}

/// A connected controller and host.
class Protocol : public testing::Test {
protected:
    Protocol() { network.run(1ms); }

    /// Delivers a datagram, and returns how many the host sent in answer.
    std::size_t answers_to(const Bytes& bytes) {
        const std::uint64_t before = host.endpoint->counters().sent;
        network.deliver({0, 0, true, bytes});
        host.endpoint->transmit(network.now);
        return host.endpoint->counters().sent - before;
    }

    /// The datagram for a command, which the host does not get.
    Bytes withheld(std::string_view text) {
        network.drop = [](const Packet&) { return true; };
        merge(controller, text);
        controller.transmit(network.now);
        network.drop = {};
        return network.log.back().bytes;
    }

    Network network;
    Network::Host& host = network.hosts.front();
    std::vector<HostState> states;
    std::vector<HostEvent> events;
    ControllerEndpoint& controller =
        network.add_controller({.on_state = [this](HostId, HostState state) { states.push_back(state); },
                                .on_event = [this](HostId, const HostEvent& event) { events.push_back(event); }});
};

TEST(Reliability, CommandsRunOnceAndInOrderOnABadNetwork) {
    sdd::test::for_each_seed(30, [](sdd::test::Dice& dice) {
        Network network(3, dice.between(1, INT32_MAX));
        network.loss_percent = dice.pick({0, 20, 40});
        network.repeat_percent = dice.pick({0, 30});
        network.jitter = dice.pick<Duration>({0us, 200us, 5ms});
        ControllerEndpoint& controller = network.add_controller({.group = dice.word({"", "group"}), .timeout = 20s});
        std::array<std::vector<std::pair<Type, std::string>>, 3> sent;
        std::array<std::size_t, 3> results{};
        for (int count = 0; count < 200; ++count) {
            const int host = dice.below(3);
            const std::size_t size = dice.one_in(20) ? dice.pick({0, 1280, 1281, 2560, 120'000}) : dice.below(40);
            std::string text = std::to_string(count) + std::string(size, 'x');
            text.resize(size);
            sent[host].emplace_back(Type::merge, text);
            controller.command(HostId(host), Type::merge, bytes_of(text),
                               [&, host, place = sent[host].size()](const Result& result) {
                                   EXPECT_EQ(result.answer, std::to_string(place)) << result.error.message;
                                   EXPECT_EQ(++results[host], place);
                               });
            if (dice.one_in(4)) network.run(Duration{dice.between(0, 2'000'000)});
        }
        network.run(15s);
        for (const Network::Host& host : network.hosts) EXPECT_TRUE(host.commands == sent[host.number]);
        EXPECT_FALSE(controller.is_busy());
        for (const Packet& packet : network.log) EXPECT_LE(packet.bytes.size(), max_datagram_bytes);
    });
}

TEST(Reliability, AHostEndsInTheStateOfTheLastSwitch) {
    sdd::test::for_each_seed(30, [](sdd::test::Dice& dice) {
        Network network(1, dice.between(1, INT32_MAX));
        network.loss_percent = network.repeat_percent = 25;
        network.jitter = 1ms;
        ControllerEndpoint& controller = network.add_controller();
        std::map<std::string, bool> wanted;
        for (int count = 0; count < 300; ++count) {
            const std::string queue = dice.word({"a", "b", "c"});
            set(controller, wanted[queue] = dice.one_in(2), queue);
            network.run(200us);
        }
        network.run(2s);
        std::map<std::string, bool> reached;
        for (const auto& [type, body] : network.hosts[0].commands) reached[body.substr(2)] = body[0] == 1;
        EXPECT_EQ(reached, wanted);
    });
}

TEST_F(Protocol, ALostStartNeverOpensAQueueAfterItsStop) {
    network.drop = [](const Packet&) { return true; };
    set(controller, true, "a");
    set(controller, true, "b");
    network.run(100us);
    const Packet late = network.log.back();
    network.drop = {};
    set(controller, false, "a");
    network.run(10us);  // One trip: the stop does not wait for a retry of what went before it.
    network.deliver(late);
    network.run(1s);
    EXPECT_THAT(host.commands, ElementsAre(Pair(Type::switch_queues, switch_body(false, "a")),
                                           Pair(Type::switch_queues, switch_body(true, "b")),
                                           Pair(Type::switch_queues, switch_body(false, "a"))));
}

TEST_F(Protocol, AProgramWaitsForItsLastPiece) {
    int datagrams = 0;
    network.drop = [&](const Packet& packet) { return packet.to_host && ++datagrams >= 3; };
    merge(controller, std::string(3 * max_piece_bytes, 'x'));
    network.run(1s);
    EXPECT_THAT(host.commands, IsEmpty());
    network.drop = {};
    network.run(1s);
    EXPECT_THAT(host.commands, ElementsAre(Pair(Type::merge, std::string(3 * max_piece_bytes, 'x'))));
}

TEST_F(Protocol, ARefusalNamesThePlace) {
    const auto result = merge(controller, "bad");
    network.run(1ms);
    EXPECT_EQ(result->value().status, Result::Status::refused);
    EXPECT_EQ(result->value().error.to_string(), "<program>:3:7: no good");
    EXPECT_EQ(host.rejected(Rejection::invalid), 1U);
}

TEST(Group, OneDatagramCarriesACommandForEachHost) {
    Network network(40);
    ControllerEndpoint& controller = network.add_controller({.group = "group"});
    network.run(1ms);
    network.log.clear();
    for (const auto& host : network.hosts)
        set(controller, true, "q" + std::to_string(host.number), HostId(host.number));
    network.run(10us);
    EXPECT_EQ(std::ranges::count(network.log, true, &Packet::to_host), 1);
    for (const auto& host : network.hosts) {
        EXPECT_THAT(host.commands,
                    ElementsAre(Pair(Type::switch_queues, switch_body(true, "q" + std::to_string(host.number)))));
    }
}

TEST(Group, RetriesReachHostsThatTheGroupDoesNot) {
    Network network(2);
    network.drop = [](const Packet& packet) { return !packet.host; };
    ControllerEndpoint& controller = network.add_controller({.group = "group"});
    network.run(1ms);
    const auto results = {merge(controller, "a", HostId{0}), merge(controller, "b", HostId{1})};
    network.run(50ms);
    for (const auto& result : results) EXPECT_TRUE(result->value().ok());
}

TEST(Group, WhatIsForOneHostIsNothingToAnother) {
    Network network(2);
    ControllerEndpoint& controller = network.add_controller();
    network.run(1ms);
    const Time heard = network.hosts[1].endpoint->leader_heard();
    merge(controller, "for the first");
    controller.transmit(network.now);
    network.deliver({0, 1, true, network.log.back().bytes});
    EXPECT_THAT(network.hosts[1].commands, IsEmpty());
    EXPECT_EQ(network.hosts[1].endpoint->leader_heard(), heard);
}

TEST_F(Protocol, EveryChangedBitIsRefusedWithoutAnAnswer) {
    const Bytes good = withheld("stop a");
    for (std::size_t bit = 0; bit < 8 * good.size(); ++bit) {
        Bytes bad = good;
        bad[bit / 8] ^= 1 << bit % 8;
        EXPECT_EQ(answers_to(bad), 0U) << bit;
    }
    EXPECT_EQ(host.rejected(Rejection::malformed), 24U);
    EXPECT_EQ(host.rejected(Rejection::unknown_version), 8U);
    EXPECT_EQ(host.rejected(Rejection::unknown_key), 32U);
    EXPECT_EQ(host.rejected(Rejection::forged), 8 * (good.size() - 8));
    for (std::size_t size = 0; size < good.size(); ++size)
        EXPECT_EQ(answers_to(Bytes(good.data(), good.data() + size)), 0U);
    EXPECT_EQ(answers_to(Bytes(max_datagram_bytes + 1)), 0U);
    EXPECT_EQ(host.rejected(Rejection::oversized), 1U);
    EXPECT_THAT(host.commands, IsEmpty());
    EXPECT_EQ(answers_to(good), 1U);
    EXPECT_EQ(host.commands.size(), 1U);
}

TEST_F(Protocol, AnAuthenticDatagramWithABrokenRecordChangesNothing) {
    Bytes bytes = withheld("stop a");
    bytes.resize(bytes.size() - mac_bytes);
    FieldWriter(bytes).bytes(Bytes{0, 0, 5, 0, 0, 16, 1, 2, 3});
    FieldWriter(bytes).bytes(key_number(1).sign(bytes));
    EXPECT_EQ(answers_to(bytes), 0U);
    EXPECT_EQ(host.rejected(Rejection::malformed), 1U);
    EXPECT_THAT(host.commands, IsEmpty());
}

TEST_F(Protocol, ARecordingDoesNothingInTheSessionAfterItOrAfterARestart) {
    merge(controller, "start a");
    network.run(300ms);
    const std::vector<Packet> recording = network.log;
    const auto replay = [&] {
        network.drop = [](const Packet&) { return true; };
        network.run(1ms);
        const Time heard = host.endpoint->leader_heard();
        for (const Packet& packet : recording) network.deliver(packet);
        EXPECT_EQ(host.commands.size(), 1U);
        EXPECT_EQ(host.endpoint->leader_heard(), heard);
    };
    replay();
    EXPECT_EQ(host.rejected(Rejection::stale), std::ranges::count(recording, true, &Packet::to_host));
    EXPECT_THAT(states, ElementsAre(HostState::connected));

    network.drop = {};
    controller.close();
    network.run(10us);
    ASSERT_EQ(host.endpoint->sessions(), 0U);
    replay();
    host.restart();
    replay();
    EXPECT_EQ(host.endpoint->sessions(), 0U);

    // Nor once the same controller has opened the host again.
    network.drop = {};
    network.run(1s);
    ASSERT_EQ(host.endpoint->sessions(), 1U);
    replay();
    EXPECT_THAT(states, ElementsAre(HostState::connected, HostState::connecting, HostState::connected));
}

TEST_F(Protocol, AHostsOwnDatagramsAreNoCommands) {
    EXPECT_EQ(answers_to(network.log.back().bytes), 0U);
    EXPECT_EQ(host.rejected(Rejection::malformed), 1U);
}

TEST_F(Protocol, ARecordingEarnsFewChallengesAndKeepsNobodyOut) {
    std::vector<Bytes> recording;
    while (recording.size() < 500) {
        recording.push_back(withheld("x"));
        network.now += 200ms;  // So that each call sends something.
    }
    host.restart();
    std::size_t answers = 0;
    for (const Bytes& bytes : recording) answers += answers_to(bytes);
    EXPECT_EQ(answers, 100U);

    network.now += 1s;
    answers = 0;
    for (int count = 0; count < 1000; ++count) answers += answers_to(recording.back());
    EXPECT_EQ(answers, 1U);
    const auto result = merge(network.add_controller({.lead = false}), "x");
    network.run(100us);
    EXPECT_TRUE(result->value().ok());
}

TEST_F(Protocol, CommandsToARestartedHostAreLostAndLaterOnesRun) {
    host.restart();
    const auto before = merge(controller, "before");
    network.run(1ms);
    EXPECT_EQ(before->value().status, Result::Status::lost);
    EXPECT_EQ(before->value().error.message, "host0 has restarted");
    merge(controller, "after");
    network.run(1ms);
    EXPECT_THAT(host.commands, ElementsAre(Pair(Type::merge, "after")));
}

TEST_F(Protocol, AfterATimeoutTheOldCommandsNeverRun) {
    const Bytes late = withheld("old");
    network.drop = [](const Packet&) { return true; };
    const auto result = merge(controller, "also old");
    network.run(2900ms);
    EXPECT_FALSE(result->has_value());
    network.run(300ms);
    EXPECT_THAT(result->value().error.message, HasSubstr("host0 has not answered for 3s"));
    network.drop = {};
    merge(controller, "new");
    network.run(1s);
    answers_to(late);
    EXPECT_THAT(host.commands, ElementsAre(Pair(Type::merge, "new")));
}

TEST_F(Protocol, ANewLeaderFencesTheOldOne) {
    const Bytes late = withheld("start a");
    network.drop = [](const Packet& packet) { return packet.controller == 0; };
    merge(network.add_controller(), "stop a");
    network.run(10s);
    answers_to(late);
    network.drop = {};
    network.run(2min);
    EXPECT_THAT(host.commands, ElementsAre(Pair(Type::merge, "stop a")));
    EXPECT_EQ(controller.state(first), HostState::replaced);
    EXPECT_EQ(network.controllers[1].state(first), HostState::connected);
    const auto result = merge(controller, "again");
    controller.notify();
    EXPECT_EQ(result->value().status, Result::Status::lost);
}

TEST_F(Protocol, OtherSessionsNeitherLeadNorDisplaceTheLeader) {
    network.drop = [](const Packet& packet) { return packet.controller == 0; };
    const Time heard = host.endpoint->leader_heard();
    for (int count = 0; count < 40; ++count) {
        const auto result = merge(network.add_controller({.lead = false}), "x");
        network.run(1ms);
        EXPECT_TRUE(result->value().ok());
    }
    EXPECT_EQ(host.endpoint->sessions(), 32U);
    EXPECT_EQ(host.endpoint->leader_heard(), heard);
    network.drop = {};
    network.run(200ms);
    EXPECT_THAT(states, ElementsAre(HostState::connected));
    EXPECT_GT(host.endpoint->leader_heard(), heard);
}

TEST_F(Protocol, KeysRotateWithoutARetry) {
    const auto works = [&] {
        const auto result = merge(controller, "x");
        network.run(20us);
        return result->has_value();
    };
    const Keyring both{key_number(1), key_number(2)};
    host.endpoint->set_keys(both);
    EXPECT_TRUE(works());
    controller.set_keys(both);
    EXPECT_TRUE(works());
    controller.set_keys({key_number(2)});
    EXPECT_TRUE(works());
    host.endpoint->set_keys({key_number(2)});
    EXPECT_TRUE(works());
    controller.set_keys({key_number(1)});
    EXPECT_FALSE(works());
    EXPECT_GT(host.rejected(Rejection::unknown_key), 0U);
}

TEST_F(Protocol, EventsSurviveLossAndAFloodOfThemIsCounted) {
    network.loss_percent = 20;
    for (int count = 0; count < 3000; ++count)
        host.endpoint->announce({HostEvent::Kind::trigger, time_from_ns(count), "t"});
    const auto result = merge(controller, "untrigger t");
    network.run(10s);
    ASSERT_EQ(events.size(), 2049U);
    for (int count = 0; count < 2048; ++count) ASSERT_EQ(events[count].time, time_from_ns(count));
    EXPECT_EQ(events.back().kind, HostEvent::Kind::overflow);
    EXPECT_EQ(events.back().text, "952");
    EXPECT_TRUE(result->value().ok());
}

TEST_F(Protocol, ADeadControllerIsLeftAloneAndThenForgotten) {
    network.drop = [](const Packet& packet) { return packet.to_host; };
    host.endpoint->announce({HostEvent::Kind::trigger});
    network.run(6s);
    const std::uint64_t sent = host.endpoint->counters().sent;
    EXPECT_LT(sent, 50U);
    network.run(55s);
    EXPECT_EQ(host.endpoint->counters().sent, sent);
    EXPECT_EQ(host.sessions_ended, 1);
}

TEST_F(Protocol, QuestionsAndUnreadAnswersTakeBoundedRoom) {
    for (int count = 0; count < 100; ++count) controller.command(first, Type::demand, {}, {});
    network.run(1s);
    ASSERT_EQ(host.questions.size(), 16U);

    network.drop = [](const Packet& packet) { return !packet.to_host; };
    host.endpoint->finish(host.questions[0], {.payload = std::string(4 << 20, 'x')});
    network.run(1s);
    EXPECT_EQ(host.questions.size(), 16U) << "an answer takes room until it is read";
    network.drop = {};
    network.run(1s);
    EXPECT_EQ(host.questions.size(), 17U);

    for (std::size_t next = 1; next < host.questions.size(); ++next) {
        host.endpoint->finish(host.questions[next], {});
        network.run(300ms);
    }
    EXPECT_EQ(host.questions.size(), 100U);
    EXPECT_FALSE(controller.is_busy());
}

TEST(Stream, AnOversizedOrMixedMessageIsRefusedAndTheNextIsNot) {
    StreamReceiver receiver;
    std::vector<std::pair<std::optional<Rejection>, std::size_t>> delivered;
    std::uint64_t number = 0;
    const auto accept = [&](Type type, std::uint8_t flags, std::size_t size) {
        Bytes body;
        FieldWriter(body).number<std::uint64_t>(++number).bytes(Bytes(size));
        receiver.accept({0, type, flags, body},
                        [&](const Message& m) { delivered.emplace_back(m.fault, m.body.size()); });
    };
    accept(Type::merge, flag::more, max_message_bytes);
    accept(Type::merge, flag::continued, 1);
    accept(Type::merge, flag::more, 5);
    accept(Type::replace, flag::continued, 5);
    accept(Type::merge, flag::continued, 5);
    accept(Type::merge, 0, 9);
    EXPECT_THAT(delivered, ElementsAre(Pair(Rejection::oversized, 0), Pair(Rejection::malformed, 0),
                                       Pair(Rejection::malformed, 0), Pair(std::nullopt, 9)));
}

TEST(Window, TakesEachNumberOnce) {
    ReplayWindow window(10);
    const std::initializer_list<std::pair<std::uint64_t, bool>> steps{{10, false},
                                                                      {3, false},
                                                                      {13, true},
                                                                      {11, true},
                                                                      {11, false},
                                                                      {13, false},
                                                                      {1036, true},
                                                                      {12, false},
                                                                      {14, true},
                                                                      {13, false},
                                                                      {1035, true},
                                                                      {UINT64_MAX, true},
                                                                      {UINT64_MAX - 1023, true},
                                                                      {1037, false}};
    for (const auto& [sequence, taken] : steps) EXPECT_EQ(window.take(sequence), taken) << sequence;
}

}  // namespace
}  // namespace sdd::control::test
