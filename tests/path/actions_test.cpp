// Source routes, locators and next hops, from the text of a policy to the bytes that leave, in virtual time.
#include <map>
#include <set>

#include "grammar/print.hpp"
#include "report/survey.hpp"
#include "tests/path/fixture.hpp"
#include "tests/path/segments.hpp"

namespace sdd::test {
namespace {

Bytes from_hex(std::string text) {
    std::erase(text, ' ');
    Bytes bytes;
    for (std::size_t i = 0; i < text.size(); i += 2) bytes.push_back(std::stoi(text.substr(i, 2), nullptr, 16));
    return bytes;
}

/// With these bytes in place of the EtherType of an untagged frame.
Bytes behind(const std::string& hex, Bytes frame) {
    const Bytes header = from_hex(hex);
    frame.insert(frame.erase(frame.begin() + 12, frame.begin() + 14), header.begin(), header.end());
    return frame;
}

Bytes sent_to(const std::string& mac, Bytes frame) {
    std::ranges::copy(from_hex(mac), frame.begin());
    return frame;
}

std::vector<WeightedPath> listed_in(const std::string& action) {
    const Program program = parse_program("path any via " + action, "test");
    return std::get<PathStatement>(program.statements.at(0).action).as<PathChoice>()->paths;
}

/// Each action, with two paths and what they add.
struct TwoPaths {
    Via via;
    std::string first;
    std::string second;
    std::uint32_t added;

    [[nodiscard]] std::string both(const std::string& weight = "") const { return first + weight + ", " + second; }
};

const std::vector<TwoPaths> every_action{
    {Via::mpls, "mpls 17 18 19", "16 18 19", 12},
    {Via::route, "route ttl bits 8 hops 3 0 5", "2 0 5", 40},
    {Via::route, "route pointer bits 6 hops 3 0 5", "2 0 5", 40},
    {Via::route, "route ids bits 12 hops 3 0 5", "2 0 5", 40},
    {Via::garden, "garden 06:00:00:00:01:02", "0a:00:00:00:01:02", 0},
    {Via::nexthop, "nexthop 00:00:5e:00:53:01", "00:00:5e:00:53:02", 0},
};

class Actions : public Paths {
protected:
    void answer(Via via, const std::string& action) {
        const Resolution resolution{parse_match("dst 198.18.0.0/24").dst, listed_in(action), via};
        apply(manager.resolve({&resolution, 1}, now));
    }
    [[nodiscard]] std::uint64_t dropped(DropReason reason) const {
        return pipeline.totals().dropped_by[static_cast<std::size_t>(reason)];
    }
};

class EachAction : public Actions, public testing::WithParamInterface<TwoPaths> {
protected:
    /// The bytes that tell the two paths apart.
    static Bytes way_of(const Bytes& frame) {
        return GetParam().via == Via::route ? part(frame, 38, 16) : part(frame, 0, 18);
    }
};

INSTANTIATE_TEST_SUITE_P(, EachAction, testing::ValuesIn(every_action));

TEST_F(Actions, LabelsGoBehindTagsWithTheClassAndTheBottomBit) {
    merge("path any via mpls 17 0x12 1048575");
    for (FrameSpec spec : {FrameSpec{}, over_ipv6}) {
        spec.tos = 0xB9;
        const Bytes expected = behind("8847 00011aff 00012aff fffffbff", udp_frame(spec));
        for (int again = 0; again < 2; ++again) EXPECT_EQ(pass(udp_frame(spec)), expected);
        EXPECT_EQ(pass(tagged(tagged(udp_frame(spec)))), tagged(tagged(expected)));
    }
}

TEST_F(Actions, TheDeepestStackFitsWithATagAndTheClassOfAMark) {
    std::string labels;
    std::string entries;
    for (int i = 1; i <= 16; ++i) {
        labels += " 16";
        entries += i < 16 ? "000102ff" : "000103ff";
    }
    merge("queue default mark vlan 5 dscp 8\npath any via mpls" + labels);
    EXPECT_EQ(pass(udp_frame()), behind("8100 0005 8847" + entries, udp_frame({.tos = 32})));
}

TEST_F(Actions, HopsLieSideBySideInAnOuterHeader) {
    merge(
        "path dport 1 via route ttl bits 8 hops 3 0 5\npath dport 2 via route pointer bits 6 hops 63 0 1\n"
        "path any via route ids bits 32 hops 1 2 3 0xffffffff");
    const Bytes first = udp_frame({.dport = 1, .tos = 0xB9});
    EXPECT_EQ(pass(first), behind("86dd 6b900000 002e04ff fd7364647372 0108 0000000000000000"
                                  "03000500 00000000 00000000 00000000",
                                  first));
    EXPECT_EQ(pass(udp_frame({.dport = 2})), behind("86dd 60000001 002e04ff fd7364647372 0206 0000000000000000"
                                                    "fc004000 00000000 00000000 00000000",
                                                    udp_frame({.dport = 2})));
    EXPECT_EQ(pass(udp_frame(over_ipv6)), behind("86dd 60000000 003429ff fd7364647372 0320 0000000000000000"
                                                 "00000001 00000002 00000003 ffffffff",
                                                 udp_frame(over_ipv6)));
}

TEST_P(EachAction, TheReceiverGetsThePacketAsItWasSent) {
    merge(GetParam().added > 0 ? "decapsulate mpls\ndecapsulate route" : "locator any to 02:00:00:00:00:02");
    merge("path any via " + GetParam().first);
    for (const Bytes& frame : {udp_frame(), tagged(tcp_frame({.tos = 2})), udp_frame(over_ipv6)}) {
        const Bytes out = pass(frame);
        EXPECT_NE(out, frame);
        EXPECT_EQ(out.size(), frame.size() + GetParam().added);
        EXPECT_EQ(receive(out), GetParam().via == Via::nexthop ? out : frame);
    }
    EXPECT_EQ(GetParam().added > 0 ? stats().encapsulated : stats().readdressed, 3U);
}

TEST_P(EachAction, FlowsSplitByWeightAndStay) {
    merge("path any via " + GetParam().both(" weight 3"));
    std::map<Bytes, int> flows;
    for (std::uint16_t port = 1024; port < 3024; ++port) {
        const Bytes out = pass(udp_frame({.sport = port}));
        ASSERT_EQ(pass(udp_frame({.sport = port})), out);
        ++flows[way_of(out)];
    }
    EXPECT_EQ(flows.size(), 2U);
    merge("unpath any\npath any via " + GetParam().first);
    EXPECT_NEAR(flows[way_of(pass(udp_frame()))], 1500, 70);
}

TEST_P(EachAction, ATimeoutAndAWithdrawalMoveAFlow) {
    merge("path any via " + GetParam().both());
    const Bytes first = way_of(pass(segment_frame({})));
    run(200ms);
    EXPECT_NE(way_of(pass(segment_frame({}))), first);
    EXPECT_EQ(stats().rerouted, 1U);

    std::set<Bytes> ways;
    for (const WeightedPath& path : listed_in(GetParam().both())) {
        apply(manager.set_withdrawn({path.id}, now));
        ways.insert(way_of(pass(udp_frame())));
    }
    EXPECT_EQ(ways.size(), 2U);
}

TEST_P(EachAction, RatesCountWhatIsAdded) {
    merge("queue default rate 1Mbps\npath any via " + GetParam().first);
    for (int i = 0; i < 2; ++i) arrive(udp_frame({.size = 100}));
    ASSERT_EQ(run(1s).size(), 2U);
    EXPECT_EQ(starts[1] - starts[0], (100 + GetParam().added) * 8us);
}

TEST_P(EachAction, NothingLeavesAboveTheMtu) {
    const std::uint32_t added = GetParam().added;
    merge("link mtu 1500\npath any via " + GetParam().first);
    EXPECT_EQ(pass(with_ip_word(udp_frame({.size = 1514 - added}), 6, ipv4_fragment::forbidden)).size(), 1514U);
    EXPECT_TRUE(pass(with_ip_word(udp_frame({.size = 1515 - added}), 6, ipv4_fragment::forbidden)).empty());
    EXPECT_EQ(dropped(DropReason::over_mtu), 1U);
    if (added == 0) return;

    EXPECT_EQ(load_be16(&answers.at(0).at(40)), 1500 - added);
    arrive(udp_frame({.size = 1514}));
    const std::vector<Bytes> parts = run();
    ASSERT_EQ(parts.size(), 2U);
    EXPECT_EQ(parts[0].size(), 14 + added + 20 + (1480 - added) / 8 * 8);

    Bytes syn = segment_frame({.bytes = 4, .flags = tcp_flag::syn});
    syn[46] = 6 << 4;
    store_be32(&syn[54], 0x0204'0000 + 1460);
    EXPECT_EQ(load_be16(&pass(syn).at(56 + added)), 1460 - added);
    EXPECT_EQ(load_be16(&receive(syn).at(56)), 1460 - added);
}

TEST_P(EachAction, PoliciesPrintAsTheyWereTyped) {
    const std::string text = "path any via " + GetParam().both(" weight 2") +
                             "\ndecapsulate route\ndecapsulate mpls\nlocator any to 02:00:00:00:00:02\n";
    merge(text + "locator 5 to 02:00:00:00:00:03\nno locator 02-00-00-00-00-05");
    EXPECT_TRUE(print_program(manager.policy().statements(now)).ends_with(text));
}

TEST_P(EachAction, AReportFindsTheFlow) {
    const std::string text = "queue a\nmap udp dport 2000 to a\npath any via " + GetParam().first;
    merge(text);
    Survey survey(parse_program(text, "test"), now, {});
    const Bytes out = pass(udp_frame());
    survey.observe({now, out, static_cast<std::uint32_t>(out.size())});
    EXPECT_EQ(survey.finish().queues.at(1).bytes, 60 + GetParam().added);
}

TEST_F(Actions, EachFlowIsChargedForItsOwnStack) {
    merge("path any via mpls 16, 17 18 19 20");
    std::uint64_t bytes = 0;
    for (std::uint16_t port = 1; port <= 50; ++port) bytes += pass(udp_frame({.sport = port})).size();
    EXPECT_GT(bytes, 50 * 64U);
    EXPECT_LT(bytes, 50 * 76U);
    EXPECT_EQ(pipeline.totals().sent_bytes, bytes);
}

TEST_F(Actions, AWaitingPacketTakesTheNewActionIfItFits) {
    merge("link mtu 1500\nstop default\npath any via nexthop 00:00:5e:00:53:01");
    arrive(udp_frame({.size = 1514}));
    arrive(udp_frame());
    merge("unpath any\npath any via mpls 16\nstart default");
    EXPECT_EQ(run(), std::vector<Bytes>{behind("8847 000101ff", udp_frame())});
    EXPECT_EQ(dropped(DropReason::over_mtu), 1U);
}

TEST_F(Actions, AnAnswerServesItsOwnKindAndMovesARunningFlow) {
    merge("path tcp via mpls resolve\npath udp via garden resolve");
    arrive(udp_frame());
    const Bytes to_router = sent_to("00005e005301", tcp_frame());
    arrive(to_router);
    const std::vector<PathRequest> asked = requests();
    ASSERT_EQ(asked.size(), 2U);
    EXPECT_EQ(asked[0].via, Via::garden);
    EXPECT_EQ(asked[1].via, Via::mpls);

    answer(Via::garden, "garden 0x3fffffffffff");
    EXPECT_EQ(run(), std::vector<Bytes>{sent_to("feffffffffff", udp_frame())});
    answer(Via::garden, "garden 0x10000000007");
    EXPECT_EQ(pass(udp_frame()), sent_to("060000000007", udp_frame()));
    answer(Via::mpls, "mpls 16");
    EXPECT_EQ(run(), std::vector<Bytes>{behind("8847 000101ff", to_router)});
    EXPECT_THROW(answer(Via::garden, "mpls 16"), Error);
}

TEST_F(Actions, OnlySoundRoutesOfTheKindsNamedAreRemoved) {
    const Bytes labelled = behind("8847 00010101", udp_frame());
    merge("decapsulate route\npath any via route ttl bits 8 hops 1");
    EXPECT_EQ(receive(labelled), labelled);
    const Bytes routed = pass(udp_frame({.tos = 2}));
    Bytes congested = routed;
    congested[15] |= 0x30;
    EXPECT_EQ(receive(congested), udp_frame({.tos = 3}));
    EXPECT_TRUE(receive(part(routed, 0, routed.size() - 1)).empty());

    merge("no decapsulate route\ndecapsulate mpls");
    EXPECT_EQ(receive(routed), routed);
    Bytes padded = labelled;
    padded.resize(100);
    EXPECT_EQ(receive(padded), udp_frame());
    for (std::size_t size = 14; size < labelled.size(); ++size) EXPECT_TRUE(receive(part(labelled, 0, size)).empty());
    EXPECT_TRUE(receive(ethernet_frame(0x8847)).empty()) << "no label is the last";
    EXPECT_EQ(stats().malformed, 2 + labelled.size() - 14);
}

TEST_F(Actions, OnlyTheLocatorsNamedAreRestored) {
    merge("locator 7 to 00:00:5e:00:53:01");
    EXPECT_EQ(receive(sent_to("020000000007", udp_frame())), sent_to("00005e005301", udp_frame()));
    EXPECT_EQ(receive(udp_frame()), udp_frame());
    merge("locator any to 00:00:5e:00:53:02");
    EXPECT_EQ(receive(udp_frame()), sent_to("00005e005302", udp_frame()));
    for (const char* other : {"333300000001", "00005e005309"}) {
        EXPECT_EQ(receive(sent_to(other, udp_frame())), sent_to(other, udp_frame()));
    }
    EXPECT_EQ(stats().locators_restored, 2U);
}

TEST_F(Actions, ForgedRoutesAreDroppedOnceThePolicyHasRoutes) {
    const FrameSpec forger{.src = "fd73:6464:7372:108::", .dst = "300:500::"};
    FrameSpec as_ptp = forger;
    as_ptp.dport = udp_port::ptp_event;
    const std::string snap = "0040 aaaa03 000000 ";
    const std::vector forgeries{behind("8847 000101ff", udp_frame()),
                                tagged(behind("8848 000101ff", udp_frame())),
                                udp_frame(forger),
                                tagged(udp_frame(as_ptp)),
                                part(udp_frame(forger), 0, 40),
                                behind(snap + "8847 000101ff", udp_frame()),
                                tagged(behind(snap + "86dd", udp_frame(forger)))};
    merge("path dport 9 via xpath 198.19.0.1");
    for (const Bytes& frame : forgeries) EXPECT_EQ(pass(frame), frame);
    for (const char* text : {"decapsulate route", "no decapsulate route\npath any via mpls 16"}) {
        merge(text);
        for (const Bytes& frame : forgeries) EXPECT_TRUE(pass(frame).empty());
        EXPECT_FALSE(pass(udp_frame(over_ipv6)).empty());
        EXPECT_FALSE(pass(behind(snap + "86dd", udp_frame(over_ipv6))).empty());
    }
    EXPECT_EQ(dropped(DropReason::forged), 2 * forgeries.size());
}

TEST_F(Actions, ForgedLocatorsAreReplacedOrDropped) {
    merge("path dport 2000 via garden 7\nlocator any to 02:00:00:00:00:01");
    EXPECT_EQ(pass(udp_frame()), sent_to("020000000007", udp_frame()));
    EXPECT_TRUE(pass(udp_frame({.dport = 9})).empty());
    EXPECT_TRUE(pass(ethernet_frame(0x88B5)).empty());
    for (const Bytes& honest : {ethernet_frame(ether_type::arp), sent_to("00005e005301", udp_frame({.dport = 9}))}) {
        EXPECT_EQ(pass(honest), honest);
    }
    merge("stop default");
    arrive(udp_frame());
    merge("unpath dport 2000\nstart default");
    EXPECT_TRUE(run().empty());
    EXPECT_EQ(dropped(DropReason::forged), 3U);
}

TEST(PathLabels, AreRefusedUnlessAPolicyCouldGiveThem) {
    for (const TwoPaths& action : every_action) {
        const WeightedPath path = listed_in(action.first).at(0);
        EXPECT_EQ(path_from(action.via, label_of(path)), path);
        EXPECT_FALSE(path_from(action.via, part(path.label, 1)));
        EXPECT_FALSE(path_from(action.via, {}));
    }
    EXPECT_FALSE(path_from(Via::mpls, from_hex("0000000f")));
    EXPECT_FALSE(path_from(Via::mpls, from_hex("00100000")));
    EXPECT_FALSE(path_from(Via::garden, from_hex("00005e005301")));
    for (const char* start : {"000801", "040801", "010001", "012101", "010811", "010800", "030803"}) {
        EXPECT_FALSE(path_from(Via::route, from_hex(start + std::string(32, '0')))) << start;
    }
    EXPECT_FALSE(path_from(Via::route, from_hex("010801" + std::string(32, '1')))) << "bits beyond the last hop";
}

}  // namespace
}  // namespace sdd::test
