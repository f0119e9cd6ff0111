// The model of switch hashing. tests/apps/test_pathmaps.py checks it against a walk that shares no code with it.
#include <gtest/gtest.h>

#include "fabric/generators.hpp"
#include "fabric/repac/compute.hpp"
#include "fabric/repac/trial.hpp"

namespace sdd::fabric::repac {
namespace {

class RepacModel : public testing::Test {
protected:
    Random random_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): repeatable
};

TEST_F(RepacModel, EveryHashGivesItsCheckValue) {
    const std::map<std::string_view, std::uint32_t> checks{{"xor8", 0x31},
                                                           {"xor16", 0x3908},
                                                           {"xor32", 0x3D04'040C},
                                                           {"crc16", 0xBB3D},
                                                           {"crc16-buypass", 0xFEE8},
                                                           {"crc16-ccitt-false", 0x29B1},
                                                           {"crc16-dnp", 0xEA82},
                                                           {"crc16-kermit", 0x2189},
                                                           {"crc16-modbus", 0x4B37},
                                                           {"crc16-t10-dif", 0xD0DB},
                                                           {"crc16-xmodem", 0x31C3},
                                                           {"crc32", 0xCBF4'3926},
                                                           {"crc32-bzip2", 0xFC89'1918},
                                                           {"crc32-mpeg2", 0x0376'E6E7},
                                                           {"crc32c", 0xE306'9283},
                                                           {"crc32d", 0x8731'5576},
                                                           {"crc32q", 0x3010'BF7F}};
    const std::array<std::uint8_t, 9> digits{'1', '2', '3', '4', '5', '6', '7', '8', '9'};
    for (const Algorithm& algorithm : algorithms())
        EXPECT_EQ(algorithm.digest(digits), checks.at(algorithm.name)) << algorithm.name;
}

TEST_F(RepacModel, PathsArePredictedWhateverTheHashSeedFoldOrField) {
    const Topology topology = generate("fattree:8");
    for (const Algorithm& algorithm : algorithms()) {
        for (const unsigned fold : {0U, 8U, 16U}) {
            Switches switches{topology};
            for (Node relay = 0; relay < topology.relay_count(); ++relay) {
                // Only the switches that one packet can meet at one step must share a seed.
                const unsigned level = topology.level(relay);
                const std::uint32_t seed = level == 1 ? static_cast<std::uint32_t>(random_()) : 0x5EED;
                switches.hashing(relay) = {&algorithm, seed, fold, 5 * level};
            }
            const Ends ends = switches.richest_pair();
            for (const Family family : {Family::ipv4, Family::ipv6}) {
                const Pathmap pathmap = compute_pathmap(switches, ends, family);
                Tally tally;
                for (const Field field : {Field::src, Field::dst, Field::label, Field::sport, Field::dport, Field::ttl})
                    try_predictions(pathmap, field, switches, switches, ends, 50, random_, tally);
                EXPECT_EQ(tally.hits, 300U) << algorithm.name << " folded to " << fold;
            }
        }
    }
}

TEST_F(RepacModel, OnlyTheBucketsOfFailedHopsMoveAndTheySpreadEvenly) {
    constexpr int flows = 60'000;
    const std::vector<std::uint32_t> all{0, 1, 2, 3, 4, 5, 6, 7};
    const std::vector<std::uint32_t> live{0, 1, 2, 3, 5, 6};  // the paper's Figure 3
    const Hashing hashing;
    std::map<std::uint32_t, int> loads;
    for (int flow = 0; flow < flows; ++flow) {
        const Header header = random_header(Family::ipv4, random_);
        const std::uint32_t before = hashing.next_hop(header, 8, all);
        const std::uint32_t after = hashing.next_hop(header, 8, live);
        ASSERT_EQ(before == after, before != 4 && before != 7);
        ++loads[after];
    }
    for (const std::uint32_t hop : live) EXPECT_NEAR(loads[hop], flows / 6.0, 400);
}

TEST_F(RepacModel, Table4) {
    for (const unsigned spines : {4U, 8U, 16U, 32U}) {
        const Topology topology = generate("leafspine:4," + std::to_string(spines));
        const Switches whole{topology};
        const Ends ends = whole.richest_pair();
        const Pathmap pathmap = compute_pathmap(whole, ends);
        Switches failed{topology};
        Tally without;
        Tally with;
        for (int fabric = 0; fabric < 2000; ++fabric) {
            Outages outages{topology};
            for (LinkId link = 0; link < topology.trunk_count(); ++link) outages.set_link(link, random_() % 100 != 0);
            failed.set_down(outages);
            try_predictions(pathmap, Field::sport, whole, whole, ends, 10, random_, without);
            try_predictions(pathmap, Field::sport, whole, failed, ends, 10, random_, with);
        }
        EXPECT_EQ(without.hits, 20'000U) << spines;
        // A prediction is wrong just if one of its two links is down.
        EXPECT_NEAR(with.share(), 0.99 * 0.99, 0.005) << spines;
    }
}

}  // namespace
}  // namespace sdd::fabric::repac
