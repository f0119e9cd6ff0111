// The prober against switches whose hashing is known, in virtual time.
#include <gmock/gmock.h>

#include "fabric/generators.hpp"
#include "fake_fabric.hpp"
#include "prober/forks.hpp"
#include "prober/report.hpp"

namespace sdd::prober {
namespace {

using namespace std::chrono_literals;
using fabric::repac::find_algorithm;
using fabric::repac::Hashing;
using Seen = FakeFabric::Seen;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::uint32_t only_way(const Seen& /*header*/, std::uint32_t /*here*/) {
    return 0;
}

/// CRC-32 of all that a switch sees, the TTL's low bits too.
std::uint32_t crc_of(const Seen& header) {
    return Hashing{.fold = 16}.hash(header) ^ find_algorithm("crc32").digest({&header.ttl, 1});
}

/// Multiplication carries, as the additions of Linux's hash do.
std::uint32_t mixed(const Seen& header) {
    return static_cast<std::uint32_t>(
        (header.flow.sport + (std::uint64_t{header.flow.dport} << 16)) * 0x9E3779B97F4A7C15U >> 40);
}

class Prober : public testing::Test {
protected:
    void leaf_spine(std::uint32_t spines, std::uint32_t (*hash)(const Seen&) = crc_of) {
        title = "leafspine:2," + std::to_string(spines);
        wire.steps = {[=](const Seen& header, auto) { return hash(header) % spines; }, only_way, only_way};
    }

    Findings run(std::optional<Field> field) {
        request.field = field;
        return probe(wire, wire.ends, fabric::generate(title), request);
    }

    fabric::repac::Pathmap pathmap(Field field) { return run(field).pathmap(fabric::generate(title)); }

    std::string failure(Field field) {
        try {
            pathmap(field);
        } catch (const InputError& error) {
            return "refused: " + error.diagnostic().message;
        } catch (const Error& error) {
            return error.what();
        }
        return "it succeeded";
    }

    /// What each bit does to the first switch's choice.
    [[nodiscard]] std::vector<std::uint32_t> true_offsets(Field field) const {
        const Seen header{{.family = wire.ends.family}, 0, 0x4F};
        std::vector<std::uint32_t> offsets(width_of(field));
        for (unsigned bit = 0; bit < offsets.size(); ++bit)
            offsets[bit] = wire.steps[0](header, 0) ^ wire.steps[0](flipped(header, field, 1U << bit), 0);
        return offsets;
    }

    FakeFabric wire;
    std::string title;
    Request request;
};

TEST_F(Prober, LearnsEachFieldThoughSwitchesHashTheTtl) {
    for (const auto& [family, field] : {std::pair{Family::ipv4, Field::ttl},
                                        {Family::ipv4, Field::sport},
                                        {Family::ipv6, Field::label},
                                        {Family::ipv6, Field::sport}}) {
        for (const std::uint32_t spines : {4, 8, 32}) {
            wire = FakeFabric{family};
            leaf_spine(spines);
            const auto map = pathmap(field);
            ASSERT_EQ(map.hops.size(), 1U);
            EXPECT_TRUE(map.probed && map.linear() && map.family == family);
            EXPECT_EQ(map.hops[0].next_hops, spines);
            EXPECT_EQ(map.hops[0].offsets.at(field), true_offsets(field)) << to_string(field) << ' ' << spines;
        }
    }
}

TEST_F(Prober, TakesOneProbeForEachBit) {
    leaf_spine(2);
    request.checks = 0;
    const Findings findings = run(Field::sport);
    constexpr int for_the_length = 4;
    constexpr int of_the_reference = 7;
    EXPECT_EQ(findings.sent, 16 + for_the_length + of_the_reference);
    EXPECT_EQ(findings.sent, wire.sent_at.size());
}

TEST_F(Prober, PredictsEveryMarkWhateverTheOrderOfAddresses) {
    leaf_spine(8);
    wire.name = [](auto, std::uint32_t here) { return std::array<std::uint8_t, 8>{5, 9, 2, 77, 30, 1, 8, 4}[here]; };
    const auto map = pathmap(Field::sport);
    ASSERT_TRUE(map.linear());
    const Seen header{{.sport = 40000, .family = Family::ipv4}};
    for (std::uint32_t mark = 1; mark < 65536; mark += 61) {
        const bool moves = wire.steps[0](header, 0) != wire.steps[0](flipped(header, Field::sport, mark), 0);
        ASSERT_EQ(map.hops[0].offset(Field::sport, mark) != 0, moves) << mark;
    }
}

TEST_F(Prober, FollowsThreeTiersWithASeedForEachSwitch) {
    title = "fattree:8";
    const auto core = [](const Seen& header, std::uint32_t agg) {
        return 4 * agg + Hashing{.algorithm = &find_algorithm("crc32c"), .seed = agg * agg * 977}.hash(header) % 4;
    };
    wire.steps = {[](const Seen& header, auto) { return crc_of(header) % 4; }, core,
                  [](auto, std::uint32_t here) { return here / 4; }, only_way, only_way};
    for (const Field field : {Field::ttl, Field::sport}) {
        const Findings findings = run(field);
        EXPECT_THAT(findings.doubts, IsEmpty());
        const auto map = findings.pathmap(fabric::generate(title));
        ASSERT_TRUE(map.linear());
        ASSERT_EQ(map.hops.size(), 2U);
        EXPECT_EQ(map.hops[1].next_hops, 16U);
        const Seen header{{.sport = 1234, .family = Family::ipv4}, 0, 0x4F};
        for (std::uint32_t mark = 1; mark < 16; ++mark) {
            const Seen marked = flipped(header, field, mark);
            const std::uint32_t before = wire.steps[0](header, 0);
            const std::uint32_t after = wire.steps[0](marked, 0);
            EXPECT_EQ(map.hops[0].offset(field, mark), before ^ after);
            EXPECT_EQ(map.hops[1].offset(field, mark) != 0, core(header, before) != core(marked, after));
        }
    }
}

TEST_F(Prober, SaysWhereTheFabricIsNotLinear) {
    for (request.seed = 0; request.seed < 20; ++request.seed) {
        for (const auto& [spines, hash] : {std::pair{2U, &mixed}, {4U, &mixed}, {3U, &crc_of}, {6U, &crc_of}}) {
            leaf_spine(spines, hash);
            const Findings findings = run(Field::sport);
            EXPECT_LT(findings.survey.held, findings.survey.checks);
            EXPECT_THAT(to_text(findings), AllOf(HasSubstr("is not linear"), HasSubstr("trying them")));
            const auto map = findings.pathmap(fabric::generate(title));
            EXPECT_FALSE(map.linear());
            EXPECT_THAT(map.hops.at(0).offsets, IsEmpty());
        }
    }
}

TEST_F(Prober, ChecksOtherFlowsThanTheReference) {
    // Linear in the TTL for each flow, but not alike for all.
    leaf_spine(2, [](const Seen& header) -> std::uint32_t { return header.ttl >> (4 + header.flow.sport % 2); });
    EXPECT_FALSE(run(Field::ttl).survey.linear());
}

TEST_F(Prober, TellsAFieldThatIsNotHashedFromAFabricWithOnePath) {
    leaf_spine(4, mixed);
    EXPECT_THAT(failure(Field::ttl), HasSubstr("does not depend on ttl. Try --field sport"));
    EXPECT_THAT(to_text(run(Field::ttl)), testing::Not(HasSubstr("linear")));
    leaf_spine(4, [](const Seen&) { return 1U; });
    EXPECT_THAT(failure(Field::sport), HasSubstr("every probe took the same path"));
}

TEST_F(Prober, TurnsToThePortUnlessAFieldWasAskedFor) {
    leaf_spine(4);
    EXPECT_EQ(run({}).field, Field::ttl);
    wire.records = false;
    EXPECT_EQ(run({}).survey.hops[1].offsets, true_offsets(Field::sport));
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        wire = FakeFabric{family};
        leaf_spine(4, mixed);
        const Findings findings = run({});
        EXPECT_THAT(findings.doubts, ElementsAre(HasSubstr("no mark in it moved a probe")));
        EXPECT_THAT(findings.pathmap(fabric::generate(title)).hops.at(0).moved_by, ElementsAre(Field::sport));
    }
}

TEST_F(Prober, IgnoresTheAddressOfASwitchThatNoChoiceLeadsTo) {
    leaf_spine(4);
    wire.name = [turn = 0](std::size_t hop, std::uint32_t here) mutable { return hop == 2 ? ++turn : here; };
    EXPECT_TRUE(pathmap(Field::sport).linear());
    EXPECT_TRUE(pathmap(Field::ttl).linear());
}

TEST_F(Prober, RefusesAFabricThatSpraysPackets) {
    leaf_spine(4);
    wire.steps[0] = [turn = 0U](auto, auto) mutable { return ++turn % 4; };
    EXPECT_THAT(failure(Field::sport), HasSubstr("the same header took two paths"));
}

TEST_F(Prober, KeepsItsRateAndRidesOutLossAndLateAnswers) {
    leaf_spine(4);
    wire.drops = [turn = 0](std::size_t hop, auto) mutable { return hop == 0 && ++turn % 5 == 0; };
    wire.delay = 3ms;
    request.pace = {.probes_per_second = 500, .wait = 1ms, .tries = 4};
    const Findings findings = run(Field::sport);
    EXPECT_EQ(findings.survey.hops[1].offsets, true_offsets(Field::sport));
    EXPECT_GT(findings.repeated, 20U);
    for (std::size_t next = 1; next < wire.sent_at.size(); ++next)
        ASSERT_GE(wire.sent_at[next] - wire.sent_at[next - 1], 2ms);
}

TEST_F(Prober, GivesUpSoonOnSilence) {
    leaf_spine(4);
    wire.drops = [](auto, auto) { return true; };
    EXPECT_THAT(failure(Field::sport), AllOf(HasSubstr("no answer from hop 1"), HasSubstr("It is down")));
    EXPECT_EQ(wire.sent_at.size(), 3U);
    EXPECT_EQ(wire.now(), Time{3s});
}

TEST_F(Prober, NamesALossyPath) {
    leaf_spine(4);
    wire.drops = [&](std::size_t hop, std::uint32_t here) { return hop == 1 && here == 2 && wire.sent_at.size() > 12; };
    EXPECT_THAT(failure(Field::sport), AllOf(HasSubstr("no answer from hop 2"), HasSubstr("a path loses packets")));
}

TEST_F(Prober, ExplainsSwitchesThatDoNotCooperate) {
    leaf_spine(4);
    wire.records = false;
    EXPECT_THAT(failure(Field::ttl), HasSubstr("0 of the 3 switches recorded themselves"));
    wire.turns_away = 0;
    EXPECT_THAT(failure(Field::sport), HasSubstr("198.19.0.0 turned away a probe to 198.18.1.1"));
    wire.turns_away.reset();
    wire.steps.resize(15, only_way);
    EXPECT_THAT(failure(Field::sport), HasSubstr("more than 14 switches away"));
}

TEST_F(Prober, ComparesTheFabricWithItsTopology) {
    leaf_spine(4);
    title = "leafspine:2,8";
    EXPECT_THAT(run(Field::sport).doubts,
                ElementsAre("hop 2 answered from 4 addresses, where the topology has a choice of 8"));
    wire.steps.resize(5, only_way);
    EXPECT_THAT(failure(Field::sport), HasSubstr("refused: this is another fabric"));
    wire.steps.resize(1);
    EXPECT_THAT(failure(Field::sport), HasSubstr("only one path"));
    wire.steps.clear();
    EXPECT_THAT(failure(Field::sport), HasSubstr("refused: no switch routes between"));
}

TEST_F(Prober, RefusesFieldsThatItCannotFollowBeforeSending) {
    leaf_spine(4);
    EXPECT_THAT(failure(Field::label), HasSubstr("refused: only IPv6"));
    EXPECT_THAT(failure(Field::dport), HasSubstr("refused: marks go in"));
    wire.ends = FakeFabric{Family::ipv6}.ends;
    EXPECT_THAT(failure(Field::ttl), HasSubstr("refused: the hop limit"));
    EXPECT_THAT(wire.sent_at, IsEmpty());
}

TEST(ProberForks, FollowTheShortestPaths) {
    EXPECT_THAT(forks_of(fabric::generate("leafspine:3,4"), 3), ElementsAre(1, 4, 1));
    EXPECT_THAT(forks_of(fabric::generate("fattree:8"), 5), ElementsAre(1, 4, 4, 1, 1));
    EXPECT_THAT(forks_of(fabric::generate("fattree:8"), 3), ElementsAre(1, 4, 1));
    EXPECT_THAT(forks_of(fabric::generate("vl2:8,4,2"), 5), ElementsAre(1, 2, 4, 2, 1));
    EXPECT_THAT(forks_of(fabric::generate("bcube:4,1"), 3), ElementsAre(2, 1, 1));
    EXPECT_THAT(forks_of(fabric::generate("fattree:8"), 7), IsEmpty());
}

TEST(ProberAddress, IsOneHosts) {
    EXPECT_EQ(to_string(parse_host_address("2001:DB8::1")), "2001:db8::1");
    for (const char* text : {"", "h1", "198.18.1", "198.18.1.0/24", "0.0.0.0", "127.0.0.1", "224.0.0.1",
                             "255.255.255.255", "::", "::1", "ff02::1", "fe80::1", "::ffff:198.18.0.1"})
        EXPECT_THROW(parse_host_address(text), InputError) << text;
}

TEST(ProberPackets, OnlyAWholeQuoteOfThisProbeIsAnAnswer) {
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        FakeFabric wire{family};
        wire.steps = {only_way};
        const Header header{40000, 33472, 0, 9};
        const Packet probe = make_probe(wire.ends, header, 7, family == Family::ipv4);
        wire.send(probe);
        const Wire::Message message = wire.receive(never).value_or(Wire::Message{});
        EXPECT_TRUE(read_answer(wire.ends, probe, message.from, message.icmp));
        EXPECT_FALSE(read_answer(wire.ends, make_probe(wire.ends, header, 8, false), message.from, message.icmp));
        for (std::size_t size = 0; size < message.icmp.size(); ++size)
            EXPECT_FALSE(read_answer(wire.ends, probe, message.from, std::span{message.icmp}.first(size))) << size;
    }
}

}  // namespace
}  // namespace sdd::prober
