#include "packet/segmenter.hpp"

#include <gtest/gtest.h>

#include "../support/large_sends.hpp"

namespace sdd {
namespace {

using test::Bytes;
using test::LargeSend;

/// With the checksums that a NIC would compute from the seeds.
std::vector<Bytes> cut(const Bytes& frame, std::size_t size, std::size_t mtu = 1500) {
    Segmenter segmenter;
    std::vector<Bytes> segments;
    if (!segmenter.start(frame, frame.size(), size, mtu)) return segments;
    const TransportHeaders& at = segmenter.transport();
    while (!segmenter.done()) {
        Bytes& out = segments.emplace_back(at.payload);
        const auto [offset, bytes] = segmenter.next(out.data());
        std::ranges::copy(std::span(frame).subspan(offset, bytes), std::back_inserter(out));
        store_be16(&out[at.checksum()], internet_checksum(std::span(out).subspan(at.header)));
    }
    return segments;
}

TEST(Segmenter, MakesWhatTheSenderWouldHaveSentOneByOne) {
    for (const bool ipv6 : {false, true}) {
        for (const bool tcp : {false, true}) {
            for (const std::size_t bytes : {1, 999, 1000, 1001, 3000, 65'000}) {
                const LargeSend send{.ipv6 = ipv6, .tcp = tcp, .bytes = bytes};
                EXPECT_EQ(cut(send.frame(), 1000), send.segments(1000)) << ipv6 << tcp << ' ' << bytes;
            }
        }
    }
}

TEST(Segmenter, KeepsVlanTags) {
    const LargeSend send{.bytes = 3000};
    std::vector<Bytes> expected = send.segments(1460);
    for (Bytes& frame : expected) frame = test::tagged(test::tagged(frame));
    EXPECT_EQ(cut(test::tagged(test::tagged(send.frame())), 1460), expected);
}

TEST(Segmenter, ShrinksTcpSegmentsToTheMtuButNotDatagrams) {
    const LargeSend send{.bytes = 20'000};
    EXPECT_EQ(cut(send.frame(), 8960), send.segments(1460));
    EXPECT_TRUE(cut(LargeSend{.tcp = false, .bytes = 20'000}.frame(), 1473).empty());
}

TEST(Segmenter, MovesTheUrgentPointer) {
    Bytes frame = LargeSend{.bytes = 3000}.frame();
    frame[47] = 0x30;
    store_be16(&frame[52], 1500);
    std::vector<std::pair<int, int>> found;
    for (const Bytes& segment : cut(frame, 1000)) found.emplace_back(segment[47], load_be16(&segment[52]));
    EXPECT_EQ(found, (std::vector<std::pair<int, int>>{{0x30, 1500}, {0x30, 500}, {0x10, 0}}));
}

TEST(Segmenter, SumsTheLastStopOfAnIpv6Route) {
    const LargeSend send{.ipv6 = true, .bytes = 2500};
    const auto routed = [](Bytes frame) {
        Bytes route{ip_protocol::tcp, 2, 4, 1, 0, 0, 0, 0};
        route.insert(route.end(), &frame[38], &frame[54]);
        frame[20] = ip_protocol::routing;
        frame[53] = 0x99;
        store_be16(&frame[18], load_be16(&frame[18]) + route.size());
        frame.insert(frame.begin() + 54, route.begin(), route.end());
        return frame;
    };
    std::vector<Bytes> expected = send.segments(1000);
    std::ranges::transform(expected, expected.begin(), routed);
    EXPECT_EQ(cut(routed(send.frame()), 1000), expected);
}

TEST(Segmenter, RefusesWhatItCannotCut) {
    const Bytes whole = test::tagged(LargeSend{.ipv6 = true, .bytes = 3000}.frame());
    for (std::ptrdiff_t size = 0; size < 18 + 40 + 20; ++size) {
        EXPECT_TRUE(cut(Bytes(whole.begin(), whole.begin() + size), 1000).empty()) << size;
    }
    EXPECT_TRUE(cut(whole, 0).empty());
    EXPECT_TRUE(cut(whole, 1000, 60).empty());
    EXPECT_TRUE(cut(test::ip_frame({}, ip_protocol::icmp, Bytes(3000)), 1000).empty());
    Bytes fragment = LargeSend{.bytes = 3000}.frame();
    fragment[20] = 0x20;
    EXPECT_TRUE(cut(fragment, 1000).empty());
}

}  // namespace
}  // namespace sdd
