#include "replay/replay.hpp"

#include <set>

#include <gtest/gtest.h>

#include "grammar/parse.hpp"
#include "tests/support/frames.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;

constexpr Time start = Time{1'800'000'000s};

/// Replays frames of which only the headers and a serial number were captured.
struct Rig {
    explicit Rig(const std::string& policy)
        : replay(parse_program(policy, "test"), start, [this](const Record& record) {
              times.push_back((record.time - start).count());
              serials.push_back(test::serial_of(record.bytes));
          }) {}

    void arrive(Duration at, std::uint16_t dport = 1) {
        const test::Bytes frame = test::udp_frame({.dport = dport, .serial = arrivals++});
        replay.arrive({start + at, frame, 1226});  // a microsecond of the link
    }

    std::uint32_t arrivals = 0;
    std::vector<std::int64_t> times;
    std::vector<std::uint32_t> serials;
    Replay replay;
};

TEST(Replay, AllArrivalsOfAnInstantCompete) {
    Rig rig{"queue urgent priority 0\nmap dport 2 to urgent"};
    for (int i = 0; i < 200; ++i) rig.arrive(0us);
    rig.arrive(0us, 2);
    rig.replay.finish();
    EXPECT_EQ(rig.serials.at(0), 200U);
    EXPECT_EQ(rig.times.at(200), 200'000);
}

TEST(Replay, AStatementRunsBeforeThePacketsOfItsInstant) {
    Rig rig{"at +1us stop default\nat +5us start default\nat +1s stop default"};
    rig.arrive(0us);
    rig.arrive(0us);
    rig.arrive(1us);
    rig.replay.finish();
    EXPECT_EQ(rig.times, (std::vector<std::int64_t>{0, 5000, 6000}));
    EXPECT_TRUE(rig.replay.policy().queues()[default_queue].stopped);
}

TEST(Replay, APacketStampedEarlyArrivesWithItsPredecessor) {
    Rig rig{""};
    rig.arrive(10us);
    rig.arrive(2us);
    rig.replay.finish();
    EXPECT_EQ(rig.times, (std::vector<std::int64_t>{10'000, 11'000}));
}

TEST(Replay, NeverRunsOutOfBuffers) {
    Rig rig{"queue default limit 1000000\nstop default\nat +1s start default"};
    const test::Bytes frame = test::udp_frame();
    for (int i = 0; i < 300'000; ++i) rig.replay.arrive({start + Duration{i / 100}, frame, 60});
    rig.replay.finish();
    EXPECT_EQ(rig.times.size(), 300'000U);
}

TEST(FrameStore, KeepsFramesApartAndUsesBuffersAgain) {
    FrameStore store;
    std::set<void*> handles;
    const std::vector<std::uint32_t> sizes{0, 1, 48, 49, 1514, 1514, max_captured_bytes, max_captured_bytes};
    for (int round = 0; round < 3; ++round) {
        std::vector<void*> kept;
        for (const std::uint32_t size : sizes) {
            const test::Bytes bytes(size, kept.size());
            kept.push_back(store.keep({start, bytes, size}).handle);
        }
        for (std::size_t i = 0; i < kept.size(); ++i) {
            const Frame frame = store.view(kept[i]);
            EXPECT_TRUE(test::Bytes(frame.data, frame.data + frame.readable) == test::Bytes(sizes[i], i));
            handles.insert(kept[i]);
            store.release(kept[i]);
        }
    }
    EXPECT_EQ(handles.size(), sizes.size());
}

TEST(Replay, ATagLengthensACutFrameAndItsOriginal) {
    std::vector<std::pair<test::Bytes, std::uint32_t>> sent;
    Replay replay(parse_program("queue default mark vlan 100", "test"), start, [&](const Record& record) {
        sent.emplace_back(test::Bytes(record.bytes.begin(), record.bytes.end()), record.length);
    });
    // Across the sizes at which the store takes a larger buffer.
    for (std::size_t size = 60; size < 300; ++size) {
        replay.arrive({start + size * 2us, test::udp_frame({.size = size}), 1000});
    }
    replay.finish();
    for (std::size_t size = 60; size < 300; ++size) {
        EXPECT_EQ(sent.at(size - 60), std::pair(test::tagged(test::udp_frame({.size = size})), 1004U));
    }
}

}  // namespace
}  // namespace sdd
