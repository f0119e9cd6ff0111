// Parsing a burst, with each kind of vector instructions, must give just what parsing its frames one by one does.
#include <gtest/gtest.h>

#include <random>

#include "packet/parser.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

/// Plain UDP, of which one in four has a field at or just past the edge of what is plain.
Bytes nearly_plain_frame(std::mt19937& random) {
    Bytes frame = udp_frame({.size = 60});
    for (const int random_byte : {15, 18, 19, 22, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37}) {
        frame[random_byte] = static_cast<std::uint8_t>(random());
    }
    if (random() % 2 == 0) frame[23] = ip_protocol::tcp;
    if (random() % 4 != 0) return frame;

    static const std::vector<std::pair<std::size_t, std::vector<std::uint16_t>>> edges{
        {12, {0x0801, 0x0900, 0x8100, 0x86DD}},
        {14, {0x4400, 0x4600, 0x5500, 0x45FF}},
        {16, {0, 23, 24, 46, 47, 65535}},
        {20, {1, 0x1000, 0x2000, 0x4000, 0x8000}},
        {22, {0, 1, 5, 7, 16, 18, 132}},
        {34, {0, 319, 4999, 5000, 5001, 65535}},
        {36, {0, 318, 319, 320, 321, 4999, 5000, 5001, 65535}}};
    const auto& [offset, values] = edges[random() % edges.size()];
    store_be16(&frame[offset], values[random() % values.size()]);
    return frame;
}

void check_bursts(Simd simd, std::uint16_t control_port) {
    std::mt19937 random(control_port);
    FrameParser together(simd);
    FrameParser singly;
    together.set_control_port(control_port);
    singly.set_control_port(control_port);
    for (std::size_t round = 0; round < 650; ++round) {
        std::vector<Bytes> bytes(round % 65);
        std::vector<Frame> frames;
        for (Bytes& frame : bytes) {
            frame = nearly_plain_frame(random);
            const auto readable = static_cast<std::uint32_t>(random() % 16 == 0 ? 30 + random() % 16 : frame.size());
            frame = Bytes(frame.begin(), frame.begin() + readable);
            frames.push_back({nullptr, frame.data(), readable, random() % 16 == 0 ? readable : 60});
        }
        std::vector<FlowKey> keys(frames.size(), FlowKey{.src = {1, 1, 1, 1, 1}, .unused = 1});
        std::vector<FrameInfo> infos(frames.size());
        together.parse(frames, {}, keys.data(), infos.data());
        for (std::size_t i = 0; i < frames.size(); ++i) {
            FlowKey key;
            const FrameInfo info = singly.parse(frames[i].data, frames[i].readable, frames[i].length, {}, key);
            ASSERT_EQ(std::tie(keys[i], infos[i].kind, infos[i].tos, infos[i].l3_offset),
                      std::tie(key, info.kind, info.tos, info.l3_offset))
                << "frame " << i << " of round " << round;
        }
    }
}

TEST(BurstParser, AgreesWithParsingEachFrame) {
    for (const Simd simd : {Simd::sse2, widest_simd()}) {
        for (const std::uint16_t control_port : {0, 5000, 65535}) check_bursts(simd, control_port);
    }
}

}  // namespace
}  // namespace sdd::test
