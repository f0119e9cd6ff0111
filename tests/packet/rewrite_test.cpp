#include "packet/rewrite.hpp"

#include <gtest/gtest.h>

#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

Bytes marked(Bytes frame, Marking marking) {
    const std::uint32_t added = added_bytes(frame, marking);
    frame.insert(frame.begin(), added, 0xEE);
    frame.shrink_to_fit();  // so that a sanitizer sees a write past the end
    rewrite(frame, added, marking);
    return frame;
}

TEST(Rewrite, DscpKeepsEcnAndTheChecksum) {
    for (FrameSpec spec : {FrameSpec{}, FrameSpec{.src = "2001:db8::1", .dst = "2001:db8::2"}}) {
        for (int tos = 0; tos < 256; ++tos) {
            const auto dscp = static_cast<std::uint8_t>(tos * 7 % 64);
            spec.tos = static_cast<std::uint8_t>(tos);
            const Bytes before = tcp_frame(spec);
            spec.tos = static_cast<std::uint8_t>(dscp << 2 | (tos & 3));
            EXPECT_EQ(marked(before, {.dscp = dscp}), tcp_frame(spec));
            EXPECT_EQ(marked(tagged(tagged(before)), {.dscp = dscp}), tagged(tagged(tcp_frame(spec))));
            EXPECT_EQ(bears(before, {.dscp = dscp}), dscp == tos >> 2);
        }
    }
}

TEST(Rewrite, VlanAddsATagOrChangesTheOuterId) {
    EXPECT_EQ(marked(udp_frame(), {100, 46}), tagged(udp_frame({.tos = 46 << 2})));
    Bytes stacked = tagged(tagged(udp_frame()), ether_type::service_vlan);
    stacked[14] |= 0xB0;  // priority 5, drop eligible
    Bytes expected = stacked;
    store_be16(&expected[14], 0xB000 | 4094);
    EXPECT_EQ(marked(stacked, {4094}), expected);
    EXPECT_TRUE(bears(expected, {4094}));
    EXPECT_FALSE(bears(expected, {100}));
    EXPECT_FALSE(bears(udp_frame(), {100}));
}

TEST(Rewrite, OtherProtocolsGetOnlyTheTag) {
    Bytes frame = ethernet_frame(0x88B5);
    frame[14] = 0x45;
    EXPECT_EQ(marked(frame, {100, 63}), tagged(frame));
    const Bytes wrong_version = ethernet_frame(ether_type::ipv4);
    EXPECT_EQ(marked(wrong_version, {.dscp = 63}), wrong_version);
}

TEST(Rewrite, ACutFrameIsTheStartOfTheWholeOne) {
    const Bytes whole = marked(udp_frame(), {100, 46});
    for (const std::size_t captured : {12, 13, 14, 16, 24, 26, 40}) {
        Bytes cut = udp_frame();
        cut.resize(captured);
        EXPECT_EQ(marked(cut, {100, 46}), Bytes(whole.begin(), whole.begin() + captured + 4)) << captured;
    }
    EXPECT_EQ(marked({1, 2, 3}, {100, 46}).size(), 7U);
}

}  // namespace
}  // namespace sdd::test
