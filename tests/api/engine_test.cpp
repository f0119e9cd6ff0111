// The shared library, through its public headers, with real mbufs.
#include <sdd/engine.hpp>

#include <atomic>
#include <thread>

#include <gtest/gtest.h>
#include <rte_eal.h>
#include <rte_mbuf.h>

#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

using namespace std::chrono_literals;
using Serials = std::vector<std::uint32_t>;

rte_mempool* make_pool() {
    std::vector<std::string> words{"api_test", "--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", "-m64"};
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
    cpu_set_t cpus;
    sched_getaffinity(0, sizeof cpus, &cpus);
    if (rte_eal_init(static_cast<int>(words.size()), argv.data()) < 0) throw std::runtime_error("DPDK cannot start");
    sched_setaffinity(0, sizeof cpus, &cpus);  // or new threads would share the one CPU that EAL chose
    rte_mempool* pool = rte_pktmbuf_pool_create("test", 4095, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
    if (pool == nullptr) throw std::runtime_error("there is no memory for mbufs");
    return pool;
}

rte_mempool* pool() {
    static rte_mempool* const pool = make_pool();
    return pool;
}

rte_mbuf* mbuf_of(std::span<const std::uint8_t> bytes) {
    rte_mbuf* mbuf = rte_pktmbuf_alloc(pool());
    if (mbuf == nullptr) throw std::runtime_error("no mbuf is free");
    std::ranges::copy(bytes, reinterpret_cast<std::uint8_t*>(rte_pktmbuf_append(mbuf, bytes.size())));
    return mbuf;
}

/// A byte takes 1 ns on the link, so the usual frame takes 100.
class Api : public testing::Test {
protected:
    void TearDown() override {
        engine.reset();
        EXPECT_EQ(rte_mempool_in_use_count(pool()), 0U) << "mbufs leaked";
    }

    /// Serial numbers count from 1.
    void send(std::uint16_t dport, std::size_t count = 1) {
        std::vector<rte_mbuf*> mbufs(count);
        for (rte_mbuf*& mbuf : mbufs) mbuf = mbuf_of(udp_frame({.dport = dport, .size = 76, .serial = ++serial}));
        engine->enqueue(mbufs, now);
    }

    Serials take(Duration lookahead = 1ms, std::size_t room = 1000) {
        std::vector<rte_mbuf*> mbufs(room);
        mbufs.resize(engine->dequeue(mbufs, now, lookahead));
        Serials serials;
        for (rte_mbuf* mbuf : mbufs) {
            serials.push_back(serial_of({rte_pktmbuf_mtod(mbuf, std::uint8_t*), mbuf->data_len}));
            rte_pktmbuf_free(mbuf);
        }
        return serials;
    }

    std::optional<Engine> engine{
        std::in_place,
        EngineSettings{.max_queues = 16, .max_parents = 4, .max_packets = 512, .link_rate = {8'000'000'000}}};
    Time now{1s};
    std::uint32_t serial = 0;
};

TEST_F(Api, TriggersPausesAndTheFallback) {
    engine->merge("queue default pfc 3\ntrigger deep when default.packets > 1\nfallback after 2ms hold", now);
    engine->pause(3, now + 1s, now);
    engine->pause(8, now + 1s, now);
    send(1, 2);
    EXPECT_EQ(take(), Serials{});

    std::array<Firing, 4> firings;
    ASSERT_EQ(engine->take_firings(firings), 1U);
    EXPECT_EQ(engine->trigger_name(firings[0].trigger), "deep");
    EXPECT_EQ(firings[0].time, now);
    EXPECT_EQ(engine->lost_firings(), 0U);

    EXPECT_EQ(engine->fallback_after(), 2ms);
    engine->set_fallback(true);
    engine->pause(3, now, now);
    EXPECT_EQ(take(), Serials{});
    engine->set_fallback(false);
    EXPECT_EQ(take(), (Serials{1, 2}));
}

TEST_F(Api, AScheduleOutlastsAStepBack) {
    engine->merge("schedule every 1ms slot default 500us", now);
    now -= 700ms;
    engine->clock_stepped(-700ms, now);
    engine->follow_step(-700ms, now);
    send(1);
    EXPECT_EQ(take(), Serials{1});
}

TEST_F(Api, TheDissertationsCallsSteerPackets) {
    const QueueHandle held = engine->add_queue("Team A");
    engine->add_queue("free");
    engine->map_flow("udp dport 1-2", "Team A");
    engine->remove_dequeue_condition("Team A", "true");
    for (const int port : {1, 2, 3, 2}) send(port);
    EXPECT_EQ(take(), Serials{3});

    engine->move_flows("Team A", "free", "dport 2");
    EXPECT_EQ(engine->get_queues_for_flows("udp dport 2-3"), (std::vector<std::string>{"default", "free"}));
    EXPECT_EQ(take(), (Serials{2, 4}));
    EXPECT_EQ(engine->stats(held).held_bytes, 76U);

    engine->add_dequeue_condition("Team A", "head.age >= 1us");
    EXPECT_LE(engine->next_deadline(), now);
    EXPECT_EQ(take(0ns), Serials{});
    now += 1us;
    EXPECT_EQ(take(), Serials{1});
    EXPECT_EQ(engine->stats(held).last_tx, now);
    EXPECT_EQ(engine->next_deadline(), never);
}

TEST_F(Api, DequeueKeepsToItsRoomAndItsLookahead) {
    send(1, 300);
    EXPECT_EQ(take(250ns), (Serials{1, 2, 3}));
    for (const std::size_t room : {0, 64, 65, 128}) EXPECT_EQ(take(1ms, room).size(), room);
    EXPECT_EQ(take().size(), 40U);
}

TEST_F(Api, ATimedStatementTakesEffectAtItsOwnTime) {
    engine->merge("at +200ns stop default\nat +1us start default", now);
    EXPECT_EQ(engine->next_timed(), now + 200ns);
    engine->run_timed(now + 1ms);
    EXPECT_EQ(engine->next_timed(), never);
    send(1, 3);
    EXPECT_EQ(take(), (Serials{1, 2}));
    now += 999ns;
    EXPECT_EQ(take(), Serials{});
    EXPECT_EQ(engine->next_deadline(), now + 1ns);
    now += 1ns;
    EXPECT_EQ(take(), Serials{3});
}

TEST_F(Api, AGetNextSeesTheMbufs) {
    engine->define_share("newest", [](const WaitingFlows& flows) -> const WaitingFlow& {
        return *std::ranges::max_element(flows, {}, [](const WaitingFlow& flow) {
            const auto* mbuf = static_cast<const rte_mbuf*>(flow.head);
            return serial_of({rte_pktmbuf_mtod(mbuf, std::uint8_t*), mbuf->data_len});
        });
    });
    EXPECT_THROW(engine->define_share("fifo", [](const WaitingFlows& flows) -> auto& { return flows.front(); }), Error);
    engine->merge("queue default share newest", now);
    for (const int port : {1, 2, 3, 1}) send(port);
    EXPECT_EQ(take(), (Serials{3, 2, 1, 4}));
}

TEST_F(Api, BadInputIsRefusedAndChangesNothing) {
    engine->replace("queue a", now);
    try {
        engine->merge("queue b\nmap tcp to c", now);
        ADD_FAILURE();
    } catch (const InputError& error) {
        EXPECT_TRUE(std::string{error.what()}.starts_with("program:2:12: there is no queue c")) << error.what();
    }
    EXPECT_THROW(engine->map_flow("dport 65536", "a"), InputError);
    EXPECT_THROW(engine->map_flow("tcp", "b"), InputError);
    EXPECT_THROW(engine->add_dequeue_condition("a", "b.bytes > 0"), InputError);
    EXPECT_THROW(engine->add_queue(""), InputError);
    EXPECT_THROW(engine->add_queue("caf\xe9"), InputError);
    EXPECT_THROW(std::ignore = engine->find_queue("b"), InputError);
    EXPECT_EQ(engine->policy(now), "queue a\n");

    for (const EngineSettings& bad : std::initializer_list<EngineSettings>{{.max_queues = 0},
                                                                           {.max_packets = 0},
                                                                           {.max_packets = UINT32_MAX},
                                                                           {.link_rate = {}},
                                                                           {.mtu = 67},
                                                                           {.catch_up = -1ns}}) {
        EXPECT_THROW(Engine{bad}, Error);
    }
}

TEST_F(Api, AnyNameThatItTakesLoadsBack) {
    const QueueHandle queue = engine->add_queue("caf\u00e9 \"1\"\n#\\");
    engine->replace(engine->policy(now), now);
    EXPECT_EQ(engine->find_queue("caf\u00e9 \"1\"\n#\\"), queue);
}

TEST_F(Api, FreesWhatItDropsAndWhatStillWaits) {
    engine->merge("link mtu 1500\nqueue default limit 2\nstop default", now);
    const Bytes frame = udp_frame({.size = 1515});
    rte_mbuf* chain = mbuf_of(std::span{frame}.first(100));
    ASSERT_EQ(rte_pktmbuf_chain(chain, mbuf_of(std::span{frame}.subspan(100))), 0);
    engine->enqueue(std::array{chain, mbuf_of(Bytes(13))}, now);
    send(1, 3);

    const Totals totals = engine->totals();
    for (const DropReason reason : {DropReason::over_mtu, DropReason::runt, DropReason::queue_full}) {
        EXPECT_EQ(totals.dropped_by.at(static_cast<std::size_t>(reason)), 1U) << to_string(reason);
    }
    EXPECT_EQ(rte_mempool_in_use_count(pool()), 2U);
}

TEST_F(Api, AClockStepKeepsThePacing) {
    engine->merge("queue default rate 608Mbps", now);
    send(1, 2);
    EXPECT_EQ(take(), Serials{1});
    engine->clock_stepped(-500ms, now -= 500ms);
    now += 999ns;
    EXPECT_EQ(take(0ns), Serials{});
    now += 1ns;
    EXPECT_EQ(take(0ns), Serials{2});
}

TEST_F(Api, AnotherThreadMayChangeThePolicyWhilePacketsFlow) {
    std::atomic<std::uint32_t> rounds = 0;
    std::atomic<bool> done = false;
    pool();
    std::jthread control([&] {
        for (int change = 0; change < 300; ++change) {
            engine->replace("queue a share byte_fair rate 1Gbps\nqueue b parent a\nmap dport 1 to b\nstop b", Time{});
            engine->move_flows("b", "a", "udp");
            if (change % 30 == 0) rounds.wait(rounds.load());
            engine->merge("delete b\nunmap udp dport 1", Time{});
        }
        engine->replace("", Time{});
        done = true;
    });

    Serials sent;
    for (bool last = false; !last; ++rounds, rounds.notify_one()) {
        last = done;
        if (!last) send(1, 2);
        now += 1us;
        std::ranges::copy(take(), std::back_inserter(sent));
    }
    const Totals totals = engine->totals();
    EXPECT_TRUE(std::ranges::is_sorted(sent));
    EXPECT_FALSE(sent.empty());
    EXPECT_EQ(totals.sent, sent.size());
    EXPECT_EQ(totals.sent + totals.dropped, serial);
}

/// What the engine makes of an mbuf under `mark vlan 100 dscp 46`.
class Marks : public Api {
protected:
    Bytes pass(rte_mbuf* mbuf) {
        engine->merge("queue default mark vlan 100 dscp 46", now += 1ms);
        engine->enqueue({&mbuf, 1}, now);
        if (engine->dequeue({&mbuf, 1}, now) == 0) return {};
        l2_len = mbuf->l2_len;
        Bytes bytes = bytes_of(mbuf);
        rte_pktmbuf_free(mbuf);
        return bytes;
    }

    static Bytes bytes_of(const rte_mbuf* mbuf) {
        Bytes bytes;
        for (; mbuf != nullptr; mbuf = mbuf->next) {
            std::copy_n(rte_pktmbuf_mtod(mbuf, const std::uint8_t*), mbuf->data_len, std::back_inserter(bytes));
        }
        return bytes;
    }

    const Bytes plain = udp_frame({.size = 200});
    Bytes marked = tagged(udp_frame({.size = 200, .tos = 46 << 2}));
    unsigned l2_len = 0;
};

TEST_F(Marks, LeaveTheOtherUsersOfSharedBytesAlone) {
    rte_mbuf* original = mbuf_of(plain);
    EXPECT_EQ(pass(rte_pktmbuf_clone(original, pool())), marked);
    rte_mbuf_refcnt_update(original, 1);
    EXPECT_EQ(pass(original), marked);
    EXPECT_EQ(bytes_of(original), plain);
    rte_pktmbuf_free(original);
}

TEST_F(Marks, NeedNeitherHeadroomNorOneSegment) {
    rte_mbuf* head = rte_pktmbuf_alloc(pool());
    head->data_off = 0;
    std::copy_n(plain.begin(), 64, reinterpret_cast<std::uint8_t*>(rte_pktmbuf_append(head, 64)));
    rte_pktmbuf_chain(head, mbuf_of(std::span{plain}.subspan(64)));
    EXPECT_EQ(pass(head), marked);
}

TEST_F(Marks, KeepOffloadsWorking) {
    rte_mbuf* mbuf = mbuf_of(plain);
    mbuf->ol_flags = RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IP_CKSUM;
    mbuf->l2_len = ethernet_header_bytes;
    store_be16(rte_pktmbuf_mtod_offset(mbuf, std::uint8_t*, 24), 0);
    store_be16(&marked[28], 0);
    EXPECT_EQ(pass(mbuf), marked);
    EXPECT_EQ(l2_len, 18U);
}

TEST_F(Api, APathFinishesOffloadsAndLeavesASharedMbufAlone) {
    engine->merge("path any via xpath 198.19.0.7\ndecapsulate 198.19.0.7", now);
    const Bytes whole = tcp_frame({.size = 201});
    Bytes unfinished = whole;
    store_be16(&unfinished[24], 0);
    store_be16(&unfinished[50], ones_complement_sum(std::span{whole}.subspan(26, 8), ip_protocol::tcp + 201 - 34));
    rte_mbuf* const original = mbuf_of(unfinished);
    original->ol_flags = RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IP_CKSUM | RTE_MBUF_F_TX_TCP_CKSUM;
    original->tx_offload = rte_mbuf_tx_offload(14, 20, 20, 0, 0, 0, 0);
    rte_pktmbuf_refcnt_update(original, 1);

    rte_mbuf* mbuf = original;
    engine->enqueue({&mbuf, 1}, now);
    ASSERT_EQ(engine->dequeue({&mbuf, 1}, now), 1U);
    EXPECT_EQ(mbuf->ol_flags, 0U);
    EXPECT_EQ(mbuf->pkt_len, 221U);
    ASSERT_EQ(engine->receive({&mbuf, 1}, now), 1U);
    for (const auto& [packet, expected] : {std::pair{mbuf, whole}, {original, unfinished}}) {
        EXPECT_TRUE(std::ranges::equal(std::span{rte_pktmbuf_mtod(packet, std::uint8_t*), packet->data_len}, expected));
        rte_pktmbuf_free(packet);
    }
}

TEST_F(Api, AMarkLeavesOffloadsAndASharedMbufAlone) {
    engine->merge("path any via repac ttl always 1", now);
    Bytes frame = tcp_frame();
    store_be16(&frame[24], 0);
    rte_mbuf* const original = mbuf_of(frame);
    constexpr std::uint64_t offloads = RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IP_CKSUM | RTE_MBUF_F_TX_TCP_CKSUM;
    original->ol_flags = offloads;
    original->tx_offload = rte_mbuf_tx_offload(14, 20, 20, 0, 0, 0, 0);
    rte_pktmbuf_refcnt_update(original, 1);

    rte_mbuf* mbuf = original;
    engine->enqueue({&mbuf, 1}, now);
    ASSERT_EQ(engine->dequeue({&mbuf, 1}, now), 1U);
    EXPECT_EQ(mbuf->ol_flags, offloads);
    for (const auto& [packet, ttl] : {std::pair{mbuf, 0x5F}, {original, 64}}) {
        frame[22] = ttl;
        EXPECT_TRUE(std::ranges::equal(std::span{rte_pktmbuf_mtod(packet, std::uint8_t*), packet->data_len}, frame));
        rte_pktmbuf_free(packet);
    }
}

TEST_F(Api, ResolvesPathsAndMakesRoomForThem) {
    engine->merge("link mtu 1500\npath any via xpath resolve", now);
    Bytes forbids = udp_frame({.size = 1514});
    store_be16(&forbids[20], ipv4_fragment::forbidden);
    std::array mbufs{mbuf_of(udp_frame({.size = 1514})), mbuf_of(forbids)};
    engine->enqueue(mbufs, now);
    std::array<PathQuestion, 2> questions;
    ASSERT_EQ(engine->take_path_questions(questions), 1U);
    EXPECT_STREQ(questions[0].destination.data(), "198.18.0.2");
    EXPECT_THROW(engine->resolve("198.18.0.2", "resolve"), InputError);
    engine->resolve(questions[0].destination.data(), "198.19.0.7 weight 3, 198.19.4.7");

    ASSERT_EQ(engine->dequeue(mbufs, now, 1ms), 2U);
    EXPECT_EQ(std::pair(mbufs[0]->pkt_len, mbufs[1]->pkt_len), std::pair(1510U, 78U));
    rte_pktmbuf_reset(mbufs[0]);
    EXPECT_TRUE(engine->take_too_big(mbufs[0]));
    EXPECT_EQ(mbufs[0]->pkt_len, 590U);
    EXPECT_FALSE(engine->take_too_big(mbufs[1]));
    rte_pktmbuf_free_bulk(mbufs.data(), mbufs.size());
}

}  // namespace
}  // namespace sdd::test
