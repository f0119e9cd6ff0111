// When a flow takes a mark, and which.
#include "path/repac.hpp"

#include <set>

#include "replay/replay.hpp"
#include "tests/engine/crew_rig.hpp"
#include "tests/path/fixture.hpp"
#include "tests/path/segments.hpp"

namespace sdd::test {
namespace {

using Marks = std::vector<int>;
constexpr const char* three_marks = "path tcp via repac ttl 1, 2, 4\n";

int ttl_mark_in(const Bytes& frame) {
    return (ttl_in(frame) ^ 0x4F) >> 4;
}

class RepacFailover : public Paths {
protected:
    /// Sends each so many times running, at intervals.
    Marks marks(std::initializer_list<SegmentSpec> segments, int times = 1, Duration interval = 200ms) {
        Marks found;
        for (const SegmentSpec& spec : segments) {
            for (int i = 0; i < times; ++i, now += interval) {
                const Bytes out = pass(segment_frame(spec));
                EXPECT_TRUE(has_good_checksums(out));
                found.push_back(ttl_mark_in(out));
            }
        }
        return found;
    }
};

TEST_F(RepacFailover, TakesTheMarksInTurnAndHoldsTheLast) {
    merge(three_marks);
    EXPECT_EQ(marks({{0}}, 6), (Marks{0, 0, 1, 2, 4, 1}));
    EXPECT_EQ(marks({{.flow = {.sport = 7}}}), Marks{0});
    EXPECT_EQ(marks({{100}, {200}, {300}}, 1, 2s), (Marks{1, 1, 0}));
    EXPECT_EQ(stats().marks_retransmitted, 4U);
    EXPECT_EQ(stats().marks_expired, 1U);
    EXPECT_EQ(stats().marked, 6U);
}

TEST_F(RepacFailover, ReturnsToTheMarkThatHelped) {
    merge(three_marks);
    marks({{0}}, 4);
    now += 10s;
    EXPECT_EQ(marks({{100}}, 4), (Marks{0, 0, 2, 4}));
}

TEST_F(RepacFailover, AfterSetsHowManyRetransmissionsItTakes) {
    merge("path dport 1 via repac ttl 1, 2 after 1\npath dport 2 via repac ttl 1, 2 after 3");
    EXPECT_EQ(marks({{.flow = {.dport = 1}}}, 3), (Marks{0, 1, 2}));
    EXPECT_EQ(marks({{.flow = {.dport = 2}}}, 5), (Marks{0, 0, 0, 1, 2}));
}

TEST_F(RepacFailover, AWindowThatIsSentAgainUsesOneMark) {
    merge(three_marks);
    constexpr std::uint32_t first = UINT32_MAX - 149;
    EXPECT_EQ(marks({{first}, {first + 100}, {first + 200}}), (Marks{0, 0, 0}));
    EXPECT_EQ(marks({{first, 200}, {first + 200}}), (Marks{0, 0}));
    EXPECT_EQ(marks({{first, 50}, {first + 50, 150}, {first + 200}}), (Marks{1, 1, 1}));
}

TEST_F(RepacFailover, SynAndFinCountAndANewConnectionStartsUnmarked) {
    merge(three_marks);
    EXPECT_EQ(marks({{.sequence = 900, .bytes = 0, .flags = tcp_flag::syn}}, 3), (Marks{0, 0, 1}));
    EXPECT_EQ(marks({{.sequence = 901, .bytes = 0, .flags = tcp_flag::fin | tcp_flag::ack}}, 3), (Marks{1, 1, 2}));
    EXPECT_EQ(marks({{.sequence = 5, .bytes = 0, .flags = tcp_flag::syn}, {6}, {106}}), (Marks{0, 0, 0}));
}

TEST_F(RepacFailover, KeepAlivesAndWindowProbesTakeNone) {
    merge(three_marks);
    marks({{0}});
    EXPECT_EQ(marks({{99, 0}, {99, 1}, {100, 0}, {100, 1}}, 4), Marks(16));
}

TEST_F(RepacFailover, CopiesThatAClosedGateKeptTakeNone) {
    merge(three_marks + std::string{"stop default"});
    for (int copy = 0; copy < 5; ++copy, now += 200ms) arrive(segment_frame({0}));
    merge("start default");
    const std::vector<Bytes> out = run();
    ASSERT_EQ(out.size(), 5U);
    for (const Bytes& frame : out) EXPECT_EQ(ttl_in(frame), 0x4F);
    now += 1s;
    EXPECT_EQ(marks({{0}}, 2), (Marks{0, 1}));
}

TEST_F(RepacFailover, CopiesThatAFullQueueDroppedTakeNone) {
    merge(three_marks + std::string{"queue default limit 1\nstop default"});
    arrive(udp_frame());
    for (int copy = 0; copy < 5; ++copy, now += 200ms) arrive(segment_frame({0}));
    merge("start default");
    EXPECT_EQ(run().size(), 1U);
    EXPECT_EQ(marks({{0}}, 3), (Marks{0, 0, 1}));
}

TEST_F(RepacFailover, AReceiverMarksItsAcknowledgements) {
    merge(three_marks);
    Marks found;
    for (const std::uint32_t sequence : {0, 0, 0, 0, 100, 200}) {
        receive(segment_frame({.sequence = sequence, .flow = reverse_of({})}));
        found.push_back(marks({{.bytes = 0, .acknowledged = sequence + 100}}).front());
    }
    EXPECT_EQ(found, (Marks{0, 0, 1, 2, 2, 2}));
    EXPECT_EQ(stats().marks_unheard, 2U);
    EXPECT_EQ(stats().marks_retransmitted, 0U);
}

TEST_F(RepacFailover, AcknowledgementsThatAGateKeptTakeNone) {
    merge(three_marks);
    marks({{.bytes = 0}});
    merge("stop default");
    for (int copy = 0; copy < 5; ++copy, now += 200ms) {
        receive(segment_frame({.flow = reverse_of({})}));
        arrive(segment_frame({.bytes = 0, .acknowledged = 100}));
    }
    merge("start default");
    EXPECT_EQ(run().size(), 5U);
    EXPECT_EQ(stats().marked, 0U);
}

TEST_F(RepacFailover, AMarkOutlivesAChangeOfPolicy) {
    merge(three_marks);
    marks({{0}}, 3);
    merge("unpath tcp\npath tcp via repac ttl 8, 2");
    EXPECT_EQ(marks({{100}}), Marks{8});
    merge("unpath tcp");
    EXPECT_EQ(ttl_in(pass(segment_frame({200}))), 64);
}

TEST_F(RepacFailover, AStandingMarkReplacesTheLastOfItsMatch) {
    merge(three_marks);
    for (const int mark : {2, 1, 1}) {
        merge("path tcp dport 1 via repac ttl always " + std::to_string(mark));
        EXPECT_EQ(marks({{.flow = {.dport = 1}}}), Marks{mark});
    }
    merge("unpath tcp dport 1");
    EXPECT_EQ(marks({{.flow = {.dport = 1}}}, 3), (Marks{0, 0, 1}));
}

TEST_F(RepacFailover, AllTriesEveryMarkAndRandomDiffersByFlow) {
    merge("path dport 1 via repac ttl all\npath dport 2 via repac ttl random");
    const Marks all = marks({{.flow = {.dport = 1}}}, 17);
    EXPECT_EQ(std::set(all.begin(), all.end()).size(), 16U);
    std::set<int> firsts;
    for (std::uint16_t sport = 1; sport <= 200; ++sport)
        firsts.insert(marks({{.flow = {.sport = sport, .dport = 2}}}, 3).back());
    EXPECT_EQ(firsts.size(), 15U);
    EXPECT_FALSE(firsts.contains(0));
}

TEST_F(RepacFailover, AFullTableForgetsIdleFlowsAndDropsNothing) {
    merge("path tcp via repac ttl 1 hold 1000s connections 64");
    marks({{0}}, 3);
    for (std::uint16_t sport = 2000; sport < 3000; ++sport) {
        ASSERT_EQ(marks({{.flow = {.sport = sport}}}, 1, 10ms), Marks{0});
        ASSERT_EQ(marks({{100, 0}}, 1, 10ms), Marks{1});
    }
    EXPECT_GT(stats().evicted, 900U);
    EXPECT_EQ(pipeline.totals().dropped, 0U);
}

TEST(RepacTable, HoldsAMillionConnectionsIn48BytesEach) {
    constexpr std::uint64_t million = 1'000'000;
    Failover table(million);
    EXPECT_LE(table.bytes(), 48 * million);
    const Bytes frame = segment_frame({});
    const Repac rule{.marks = {1}};
    const auto length = static_cast<std::uint32_t>(frame.size());
    PathStats stats;
    for (std::uint64_t flow = 0; flow < million; ++flow) {
        const Digest digest = digest_with(digest_with({}, flow), 0);
        table.leave({frame, length, ethernet_header_bytes, {}, {}, {}, digest}, table.expect(digest), 34, rule, stats);
    }
    EXPECT_LT(stats.evicted, million / 10'000);
}

TEST(RepacLcores, AcknowledgementsAreMarkedOnEach) {
    Dice dice(1);
    CrewRig rig(2, three_marks + std::string{"queue a\nqueue b\nmap dport 1 to a\nmap dport 2 to b"}, dice);
    ASSERT_NE(rig.lcore_of("a"), rig.lcore_of("b"));
    for (const std::uint16_t dport : {1, 2}) {
        const FrameSpec flow{.dport = dport};
        Marks found;
        for (int copy = 0; copy < 4; ++copy) {
            Bytes data = segment_frame({.flow = reverse_of(flow)});
            const auto length = static_cast<std::uint32_t>(data.size());
            rig.shards.front().receive({nullptr, data.data(), length, length}, rig.now);
            rig.arrive_as(flow, segment_frame({.bytes = 0, .acknowledged = 100, .flow = flow}));
            rig.run_for(50us);
            found.push_back(ttl_mark_in(rig.sent.back().packet->bytes));
        }
        EXPECT_EQ(found, (Marks{0, 0, 1, 2})) << "port " << dport;
    }
}

TEST(RepacReplay, MarksACaptureOfHeadersAlone) {
    const Time start{1'800'000'000s};
    Marks found;
    Replay replay(parse_program(three_marks, "test"), start, [&](const Record& record) {
        found.push_back(ttl_mark_in({record.bytes.begin(), record.bytes.end()}));
    });
    const Bytes frame = segment_frame({.bytes = 1460});
    for (int copy = 0; copy < 4; ++copy) replay.arrive({start + copy * 200ms, std::span{frame}.first(54), 1514});
    replay.finish();
    EXPECT_EQ(found, (Marks{0, 0, 1, 2}));
}

}  // namespace
}  // namespace sdd::test
