#include "packet/ecn.hpp"

#include <gtest/gtest.h>

#include "packet/parser.hpp"
#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

bool mark(Bytes& frame, std::size_t readable) {
    static FrameParser parser;
    FlowKey key;
    return mark_congestion(frame.data(), readable, parser.parse(frame.data(), readable, frame.size(), {}, key));
}

TEST(Checksum, SumsWordsWithCarriesAndAnOddByte) {
    EXPECT_EQ(internet_checksum(Bytes{0xFF, 0xFF, 0x80, 0x01, 0x80, 0x00, 0x12}), 0xEDFD);
}

TEST(Checksum, UpdatesToWhatSummingAgainGives) {
    for (unsigned word = 0; word <= UINT16_MAX; ++word) {
        Bytes bytes{0x45, 0x01, 0, 0};
        store_be16(&bytes[2], word);
        const std::uint16_t before = internet_checksum(bytes);
        bytes[1] = 0x03;
        ASSERT_EQ(update_checksum(before, 0x4501, 0x4503), internet_checksum(bytes)) << word;
    }
}

TEST(Ecn, MarksOnlyCapablePacketsAndChangesNothingElse) {
    for (FrameSpec spec : {FrameSpec{}, FrameSpec{"2001:db8::1", "2001:db8::2"}}) {
        for (unsigned tos = 0; tos < 256; ++tos) {
            spec.tos = tos;
            Bytes frame = tagged(tcp_frame(spec));
            const bool capable = tos % 4 == 1 || tos % 4 == 2;
            EXPECT_EQ(mark(frame, frame.size()), capable);
            if (capable) spec.tos |= 3;
            EXPECT_EQ(frame, tagged(tcp_frame(spec)));
        }
    }
}

TEST(Ecn, LeavesAloneWhatItCannotTrust) {
    Bytes frame = udp_frame({.tos = 1});
    EXPECT_FALSE(mark(frame, 33));
    frame.pop_back();
    EXPECT_FALSE(mark(frame, frame.size()));
}

TEST(TestFrames, HaveTheirSizeAndSerialNumber) {
    const Bytes frame = tcp_frame({.src = "2001:db8::1", .dst = "2001:db8::2", .size = 1001, .serial = 0x12345678});
    EXPECT_EQ(frame.size(), 1001U);
    EXPECT_EQ(serial_of(frame), 0x12345678U);
    EXPECT_EQ(serial_of(udp_frame({.size = 0, .serial = 7})), 7U);
}

}  // namespace
}  // namespace sdd::test
