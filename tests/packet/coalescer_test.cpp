#include "packet/coalescer.hpp"

#include <gtest/gtest.h>

#include <random>

#include "../support/large_sends.hpp"
#include "packet/payload_sum.hpp"

namespace sdd {
namespace {

using test::Bytes;
using test::LargeSend;

/// How many of the first frames become one.
std::size_t joinable(const std::vector<Bytes>& frames) {
    Coalescer coalescer;
    std::size_t count = 1;
    if (!coalescer.start(frames.front())) return count;
    while (count < frames.size() && coalescer.add(frames[count])) ++count;
    return count;
}

/// Makes a changed frame's checksums right again.
void mend(Bytes& frame) {
    const TransportHeaders at = TransportHeaders::find(frame).value_or(TransportHeaders{});
    at.finish_ip_checksum(frame.data());
    at.seed_checksum(frame);
    store_be16(&frame[at.checksum()], internet_checksum(std::span(frame).subspan(at.header)));
}

TEST(Coalescer, MakesWhatTheSenderWouldHaveSentAtOnce) {
    for (const bool ipv6 : {false, true}) {
        const LargeSend send{.ipv6 = ipv6, .bytes = 9001, .first_flags = 0, .last_flags = tcp_flag::push};
        const std::vector<Bytes> segments = send.segments(1000);
        Coalescer coalescer;
        ASSERT_TRUE(coalescer.start(segments.front()));
        for (const Bytes& segment : std::span(segments).subspan(1)) ASSERT_TRUE(coalescer.add(segment));
        EXPECT_EQ(coalescer.segment_bytes(), 1000U);

        Bytes expected = send.frame();
        coalescer.transport().seed_checksum(expected);
        expected.resize(coalescer.transport().payload);
        EXPECT_TRUE(std::ranges::equal(coalescer.finish(), expected));
    }
}

TEST(Coalescer, NoDamagedSegmentBecomesAPart) {
    for (const bool ipv6 : {false, true}) {
        const auto intact = LargeSend{.ipv6 = ipv6, .bytes = 300, .first_flags = 0, .last_flags = 0}.segments(100);
        ASSERT_EQ(joinable(intact), 3U);
        for (std::size_t segment = 0; segment < intact.size(); ++segment) {
            for (std::size_t bit = 0; bit < 8 * intact[segment].size(); ++bit) {
                auto frames = intact;
                frames[segment][bit / 8] ^= 1U << bit % 8;
                ASSERT_EQ(joinable(frames), std::max<std::size_t>(segment, 1)) << segment << ", bit " << bit;
            }
        }
    }
}

TEST(Coalescer, ASegmentThatSaysSomethingElseStaysApart) {
    const auto plain = LargeSend{.bytes = 300, .first_flags = 0, .last_flags = 0}.segments(100);
    // ECN, the ID, the TTL, an address, a port, the sequence and acknowledgement numbers, FIN and the window.
    for (const std::size_t byte : {15, 19, 22, 33, 35, 41, 45, 47, 49}) {
        auto frames = plain;
        frames[2][byte] ^= 1U;
        mend(frames[2]);
        EXPECT_EQ(joinable(frames), 2U) << byte;
    }
}

TEST(Coalescer, EndsAtAPushAShortSegmentOrTheLongestPacket) {
    const LargeSend send{.bytes = 70'000, .first_flags = 0, .last_flags = 0};
    auto frames = send.segments(1000);
    EXPECT_EQ(joinable(frames), 65U);
    frames[3][47] |= tcp_flag::push;
    mend(frames[3]);
    EXPECT_EQ(joinable(frames), 4U);
    EXPECT_EQ(joinable({send.part(0, 100, 0), send.part(100, 150, 1), send.part(150, 200, 1)}), 2U);
    EXPECT_EQ(joinable({send.part(0, 100, 0), send.part(100, 250, 1)}), 1U);
}

TEST(Coalescer, LeavesAcknowledgementsSignalsAndUdpAlone) {
    const LargeSend plain{.bytes = 300, .first_flags = 0, .last_flags = 0};
    EXPECT_EQ(joinable({plain.part(0, 0, 0), plain.part(0, 0, 1)}), 1U);
    EXPECT_EQ(joinable(LargeSend{.bytes = 300}.segments(100)), 1U);
    EXPECT_EQ(joinable(LargeSend{.tcp = false, .bytes = 300}.segments(100)), 1U);
}

TEST(PayloadSum, EqualsTheSumOfWords) {
    Bytes bytes(66'000, 0xFF);
    EXPECT_EQ(payload_sum(bytes), ones_complement_sum(bytes));
    std::ranges::generate(bytes, std::minstd_rand{});
    for (std::size_t size = 0; size < 300; ++size) {
        const auto some = std::span(bytes).subspan(size % 7, size);
        EXPECT_EQ(payload_sum(some), ones_complement_sum(some)) << size;
    }
}

}  // namespace
}  // namespace sdd
