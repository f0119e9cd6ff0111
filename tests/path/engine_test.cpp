// `path` and `decapsulate`, from the text of a policy to the bytes that leave, in virtual time.
#include <set>

#include "grammar/print.hpp"
#include "report/survey.hpp"
#include "tests/path/fixture.hpp"
#include "tests/path/segments.hpp"

namespace sdd::test {
namespace {

const std::string one_path = "path any via xpath 198.19.0.1\n";
const std::string two_paths = "path any via xpath 198.19.0.1, 198.19.0.2\n";
const std::string with_mtu = "link mtu 1500\n" + one_path;

/// Writes a word of the IPv4 header at 14, and mends its checksum.
Bytes with_word(Bytes frame, std::size_t offset, std::uint16_t value) {
    store_be16(&frame[24], update_checksum(load_be16(&frame[24]), load_be16(&frame[14 + offset]), value));
    store_be16(&frame[14 + offset], value);
    return frame;
}

Bytes data_segment(std::uint32_t sequence) {
    Bytes frame = tcp_frame({.size = 154});
    store_be32(&frame[38], sequence);
    return frame;
}

std::uint16_t tcp_checksum(const Bytes& frame) {
    const std::size_t addresses = frame[14] >> 4 == 4 ? 8 : 32;
    const std::size_t tcp = addresses == 8 ? 34 : 54;
    return internet_checksum(part(frame, tcp),
                             ones_complement_sum(part(frame, tcp - addresses, addresses), 6 + frame.size() - tcp));
}

Bytes syn(const FrameSpec& spec, const Bytes& options) {
    Bytes segment(20);
    store_be16(&segment[0], spec.sport);
    store_be16(&segment[2], spec.dport);
    segment[12] = (20 + options.size()) << 2;
    segment[13] = tcp_flag::syn;
    segment.insert(segment.end(), options.begin(), options.end());
    Bytes frame = ip_frame(spec, ip_protocol::tcp, segment);
    store_be16(&frame[frame.size() - segment.size() + 16], tcp_checksum(frame));
    return frame;
}

TEST_F(Paths, TheOuterHeaderFollowsTheTagsAndLeavesOutPadding) {
    merge(one_path);
    const Bytes inner = udp_frame({.size = 46, .tos = 0xBA});
    Bytes padded = tagged(tagged(inner), ether_type::service_vlan);
    padded.resize(74);
    const Bytes out = pass(padded);
    ASSERT_EQ(out.size(), 74U);
    EXPECT_EQ(part(out, 0, 22), part(padded, 0, 22));
    EXPECT_EQ(part(out, 22, 4), (Bytes{0x45, 0xBA, 0, 52}));
    EXPECT_EQ(part(out, 30, 2), (Bytes{64, 4}));
    EXPECT_EQ(part(out, 34, 8), (Bytes{198, 18, 0, 1, 198, 19, 0, 1}));
    EXPECT_EQ(internet_checksum(part(out, 22, 20)), 0);
    EXPECT_EQ(part(out, 42), part(inner, 14));
}

TEST_F(Paths, Ipv6GoesInsideIpv4) {
    merge("path udp via xpath 198.19.0.2 from 198.18.7.7\n" + one_path);
    const Bytes inner = tcp_frame({.src = over_ipv6.src, .dst = over_ipv6.dst, .tos = 0x29});
    const Bytes out = pass(inner);
    EXPECT_EQ(part(out, 12, 4), (Bytes{8, 0, 0x45, 0x29}));
    EXPECT_EQ(out.at(23), 41);
    EXPECT_EQ(part(out, 26, 8), (Bytes{192, 0, 0, 8, 198, 19, 0, 1}));
    EXPECT_EQ(part(out, 34), part(inner, 14));
    EXPECT_EQ(part(pass(udp_frame(over_ipv6)), 26, 8), (Bytes{198, 18, 7, 7, 198, 19, 0, 2}));
}

TEST_F(Paths, SomeFramesAreNeverEncapsulated) {
    merge(one_path);
    Bytes broadcast = udp_frame();
    broadcast[0] = 0xFF;
    for (const Bytes& frame :
         {ethernet_frame(ether_type::arp), udp_frame({.dport = 319}), ethernet_frame(0x88B5), broadcast}) {
        EXPECT_EQ(pass(frame), frame);
    }
}

TEST_F(Paths, SddsOwnMarksAreOnBothHeaders) {
    merge(one_path + "queue default ecn 1B mark dscp 46 vlan 5");
    const Bytes out = pass(udp_frame({.tos = 2}));
    for (const std::size_t header : {18, 38}) {
        EXPECT_EQ(out.at(header + 1), 46 << 2 | 3);
        EXPECT_EQ(internet_checksum(part(out, header, 20)), 0);
    }
}

TEST_F(Paths, RatesCountTheOuterHeaderAndQueuesSeeTheInnerFlow) {
    merge(one_path + "queue a when false\nqueue b rate 8Mbps when head.dport == 2000\nmap udp to a");
    for (int i = 0; i < 2; ++i) arrive(udp_frame({.size = 980}));
    merge("move udp dst 198.18.0.2 dport 2000 from a to b");
    ASSERT_EQ(run(1s).size(), 2U);
    EXPECT_EQ(starts[1] - starts[0], 1ms);
}

TEST_F(Paths, FlowsKeepTheirPathsAsOthersComeAndGo) {
    merge("path any via xpath 198.19.0.1 weight 3,198.19.0.2");
    const std::vector<PathId> first = paths_of_flows();
    EXPECT_NEAR(std::ranges::count(first, a), 750, 50);

    merge("unpath any\npath any via xpath 198.19.0.3 weight 4, 198.19.0.2, 198.19.0.1 weight 3");
    EXPECT_EQ(paths_of_flows(), first);
    EXPECT_NEAR(std::ranges::count(paths_of_flows(5000), c), 500, 50);

    apply(manager.set_withdrawn({b}, now));
    const std::vector<PathId> then = paths_of_flows();
    for (std::size_t i = 0; i < first.size(); ++i) EXPECT_TRUE(first[i] == a ? then[i] == a : then[i] != b);
    EXPECT_EQ(stats().withdrawn, std::ranges::count(first, b));

    merge("unpath any\npath any via xpath 198.19.0.3 weight 9, 198.19.0.1");
    EXPECT_NEAR(std::ranges::count(paths_of_flows(), c), 900, 50) << "other weights move running flows";
}

TEST_F(Paths, AWithdrawalReachesPacketsThatWait) {
    merge(two_paths);
    const PathId before = path_in(pass(udp_frame()));
    merge("stop default");
    arrive(udp_frame());
    apply(manager.set_withdrawn({before}, now));
    merge("start default");
    EXPECT_EQ(path_in(run().at(0)), before == a ? b : a);
}

TEST_F(Paths, LaterFragmentsFollowTheFirst) {
    merge(two_paths);
    for (std::uint16_t id = 1; id < 30; ++id) {
        const PathId path = path_in(pass(udp_frame({.sport = id})));
        EXPECT_EQ(path_in(pass(with_word(with_word(udp_frame({.sport = id}), 4, id), 6, ipv4_fragment::more))), path);
        EXPECT_EQ(path_in(pass(with_word(with_word(udp_frame(), 4, id), 6, 100))), path);
    }
}

TEST_F(Paths, APacketThatAllowsItIsFragmented) {
    merge(with_mtu);
    const Bytes whole = udp_frame({.size = 1514, .serial = 7});
    arrive(whole);
    const std::vector<Bytes> out = run();
    ASSERT_EQ(out.size(), 2U);
    Bytes payload;
    for (const Bytes& frame : out) {
        EXPECT_LE(frame.size(), 1514U);
        EXPECT_EQ(load_be16(&frame[36]), frame.size() - 34);
        EXPECT_EQ(load_be16(&frame[40]), payload.empty() ? ipv4_fragment::more : payload.size() / 8);
        EXPECT_EQ(internet_checksum(part(frame, 34, 20)), 0);
        payload.insert(payload.end(), frame.begin() + 54, frame.end());
    }
    EXPECT_EQ(payload, part(whole, 34));
    EXPECT_EQ(pipeline.totals().generated, 1U);
}

TEST_F(Paths, OtherSendersAreToldAtALimitedRate) {
    merge(with_mtu);
    arrive(udp_frame({.src = over_ipv6.src, .dst = over_ipv6.dst, .size = 1495}));
    const Bytes big = with_word(udp_frame({.size = 1495}), 6, ipv4_fragment::forbidden);
    for (int i = 0; i < 99; ++i) arrive(big);
    EXPECT_EQ(pipeline.totals().dropped, 100U);
    ASSERT_EQ(answers.size(), 50U);

    const Bytes& v6 = answers[0];
    EXPECT_EQ(v6.size(), 1294U);
    EXPECT_EQ(part(v6, 38, 16), address_bytes(over_ipv6.src));
    EXPECT_EQ(std::pair(v6[54], load_be32(&v6[58])), std::pair(std::uint8_t{2}, 1480U));
    EXPECT_EQ(internet_checksum(part(v6, 22), 58 + v6.size() - 54), 0);
    const Bytes& v4 = answers[1];
    EXPECT_EQ(part(v4, 0, 6), part(big, 6, 6));
    EXPECT_EQ(part(v4, 26, 10), (Bytes{198, 18, 0, 2, 198, 18, 0, 1, 3, 4}));
    EXPECT_EQ(load_be32(&v4[38]), 1480U);
    EXPECT_EQ(internet_checksum(part(v4, 14, 20)) | internet_checksum(part(v4, 34)), 0);
    EXPECT_EQ(part(v4, 42), part(big, 14, 548));
}

TEST_F(Paths, TheMssIsClampedBothWays) {
    merge("link mtu 1500\npath dport 2000 via xpath 198.19.0.1");
    const Bytes usual{2, 4, 1460 >> 8, 1460 & 255};
    EXPECT_EQ(part(pass(syn({}, usual)), 34), part(syn({}, {2, 4, 1440 >> 8, 1440 & 255}), 14));
    EXPECT_EQ(part(pass(syn(over_ipv6, {1, 2, 4, 5, 160, 1, 1, 1})), 34),
              part(syn(over_ipv6, {1, 2, 4, 5, 140, 1, 1, 1}), 14));
    EXPECT_EQ(part(pass(syn({}, {2, 4, 2, 0})), 34), part(syn({}, {2, 4, 2, 0}), 14));

    const FrameSpec back{.sport = 2000, .dport = 1000};
    EXPECT_EQ(receive(syn(back, usual)), syn(back, {2, 4, 1440 >> 8, 1440 & 255}));
    EXPECT_EQ(receive(syn({}, usual)), syn({}, usual)) << "its answers will have no outer header";
    EXPECT_EQ(stats().mss_clamped, 3U);
}

TEST_F(Paths, EachTimeoutTriesAnotherPath) {
    merge("path any via xpath 198.19.0.1 weight 100, 198.19.0.2, 198.19.0.3");
    std::set tried{path_in(pass(data_segment(0)))};
    EXPECT_TRUE(tried.contains(path_in(pass(data_segment(0))))) << "a fast retransmit";
    PathId last{};
    for (const Duration timeout : {200ms, 400ms}) {
        run(timeout);
        EXPECT_TRUE(tried.insert(last = path_in(pass(data_segment(0)))).second);
    }
    run(10s);
    EXPECT_EQ(path_in(pass(data_segment(100))), last);
    EXPECT_EQ(stats().rerouted, 2U);
}

TEST_F(Paths, NoFlowMovesForAClosedGateAFullQueueOrADuplicateAck) {
    merge(two_paths + "queue default limit 2\nstop default");
    for (const std::uint32_t sequence : {0, 0, 100}) {
        arrive(data_segment(sequence));
        run(200ms);
    }
    merge("start default");
    EXPECT_EQ(run(1s).size(), 2U);
    pass(data_segment(100));
    run(50ms);
    Bytes ack = ip_frame({.src = "198.18.0.2", .dst = "198.18.0.1"}, 6,
                         part(tcp_frame({.sport = 2000, .dport = 1000}), 34, 20));
    store_be32(&ack[42], 100);
    store_be16(&ack[48], 1000);
    receive(ack);
    pass(data_segment(100));
    EXPECT_EQ(stats().rerouted, 0U);
}

TEST_F(Paths, AcknowledgementsThatAreLostTakeAnotherPath) {
    merge(two_paths);
    const Bytes ack = segment_frame({.bytes = 0, .acknowledged = 100});
    const Bytes data = segment_frame({.flow = reverse_of({})});
    const PathId first = path_in(pass(segment_frame({.bytes = 0})));
    receive(data);
    EXPECT_EQ(path_in(pass(ack)), first);
    receive(data);
    for (int i = 0; i < 2; ++i) EXPECT_EQ(path_in(pass(ack)), first == a ? b : a);
}

TEST_F(Paths, TheFirstMatchWinsForEachPacket) {
    merge(
        "path udp sport 7 via xpath 198.19.0.1\npath src 198.18.0.9 via xpath 198.19.0.2\npath dst ::/0 via xpath "
        "198.19.0.3");
    for (int round = 0; round < 2; ++round) {
        EXPECT_EQ(path_in(pass(udp_frame({.src = "198.18.0.9", .sport = 7}))), a);
        EXPECT_EQ(path_in(pass(tcp_frame({.src = "198.18.0.9", .sport = 7}))), b);
        EXPECT_EQ(pass(udp_frame()), udp_frame());
        EXPECT_EQ(path_in(pass(udp_frame(over_ipv6))), c);
    }
    merge(one_path);
    EXPECT_EQ(path_in(pass(udp_frame())), a);
}

TEST_F(Paths, DecapsulationKeepsToRfc6040) {
    merge(one_path + "decapsulate 198.19.0.0/30");
    // By inner and outer field: Not-ECT, ECT(1), ECT(0), CE.
    constexpr int drop = -1;
    constexpr std::array<std::array<int, 4>, 4> table{{{0, 0, 0, drop}, {1, 1, 1, 3}, {2, 1, 2, 3}, {3, 3, 3, 3}}};
    for (FrameSpec spec : {FrameSpec{}, over_ipv6}) {
        for (std::uint8_t both = 0; both < 16; ++both) {
            spec.tos = 40 | both / 4;
            const Bytes out = receive(tagged(with_word(pass(udp_frame(spec)), 0, 0x4500 | both % 4)));
            const int ecn = table[both / 4][both % 4];
            spec.tos = 40 | ecn;
            EXPECT_EQ(out, ecn == drop ? Bytes{} : tagged(udp_frame(spec))) << int{both};
        }
    }
    EXPECT_EQ(stats().congested, 2U);
}

TEST_F(Paths, OnlySoundPacketsForItsOwnIdsAreDecapsulated) {
    merge(one_path + "decapsulate 198.19.0.0/30\ndecapsulate 198.19.0.0/31");
    const Bytes good = pass(udp_frame());
    EXPECT_EQ(receive(with_word(good, 18, 3)), udp_frame());
    EXPECT_EQ(receive(with_word(good, 18, 4)), with_word(good, 18, 4));
    Bytes bad_sum = good;
    ++bad_sum[24];
    for (const Bytes& bad :
         {bad_sum, part(good, 0, 70), with_word(good, 2, 50), with_word(good, 6, ipv4_fragment::more),
          with_word(good, 8, 64 << 8 | 41), with_word(good, 0, 0x4400)}) {
        EXPECT_EQ(receive(bad), Bytes{});
    }
    EXPECT_EQ(stats().malformed, 6U);
    merge("no decapsulate 198.19.0.0/30\nno decapsulate 198.19.0.0/31");
    EXPECT_EQ(receive(good), good);
}

TEST_F(Paths, StatementsAddUpLikeMappings) {
    const std::string text =
        "path tcp via xpath 198.19.0.1 weight 2, 198.19.0.2 from 198.18.0.9\n"
        "path any via xpath resolve cache 5s\ndecapsulate 198.19.4.0/24\n";
    merge(text);
    EXPECT_EQ(manager.merge(parse_program(text, "test"), now)->paths, nullptr);
    EXPECT_EQ(manager.merge(parse_program(one_path, "test"), now)->warnings.size(), 1U);
    EXPECT_THROW(merge("unpath tcp\nunpath udp"), InputError);
    EXPECT_THROW(merge("no decapsulate 198.19.4.0/25"), InputError);
    EXPECT_EQ(print_program(manager.policy().statements(now)), text);
    apply(manager.replace(parse_program("", "test"), now));
    EXPECT_EQ(pass(tcp_frame()), tcp_frame());
}

TEST_F(Paths, AReportFindsTheInnerFlow) {
    const std::string text = one_path + "queue a\nmap udp dport 2000 to a";
    merge(text);
    Survey survey(parse_program(text, "test"), now, {});
    const Bytes out = pass(udp_frame());
    survey.observe({now, out, static_cast<std::uint32_t>(out.size())});
    EXPECT_EQ(survey.finish().queues.at(1).bytes, 80U);
}

}  // namespace
}  // namespace sdd::test
