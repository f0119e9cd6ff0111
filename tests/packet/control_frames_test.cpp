#include <gtest/gtest.h>

#include "../support/frames.hpp"
#include "packet/pfc.hpp"
#include "packet/udp.hpp"

namespace sdd {
namespace {

using namespace std::chrono_literals;
using test::Bytes;

Bytes answer_to(const Bytes& frame, const Bytes& payload) {
    std::array<std::uint8_t, max_udp_headers_bytes> headers{};
    const std::size_t size = UdpFrame::find(frame).value().write_answer_headers(headers);
    Bytes answer(headers.data(), headers.data() + size);
    answer.insert(answer.end(), payload.begin(), payload.end());
    finish_udp_frame(answer);
    return answer;
}

TEST(UdpFrame, AnAnswerIsTheFrameThatThePeerWouldBuild) {
    for (const auto& [near, far] : {std::pair{"198.18.0.1", "198.18.0.2"}, {"2001:db8::1", "2001:db8::2"}}) {
        const Bytes question = test::udp_frame({.src = far, .dst = near, .sport = 40'000, .dport = 5733});
        Bytes expected = test::udp_frame({near, far, 5733, 40'000, 101, 0xC0, 0xFFFEFDFC});
        std::rotate(expected.begin(), expected.begin() + 6, expected.begin() + 12);
        if (std::uint8_t* ip = &expected[14]; *ip == 0x45) {
            store_be16(ip + 6, 0x4000);
            store_be16(ip + 10, update_checksum(load_be16(ip + 10), 0, 0x4000));
        }
        const auto payload = UdpFrame::find(expected).value().payload();
        EXPECT_EQ(answer_to(question, {payload.begin(), payload.end()}), expected);
        EXPECT_EQ(answer_to(test::tagged(test::tagged(question), 0x88A8), {payload.begin(), payload.end()}),
                  test::tagged(test::tagged(expected), 0x88A8));
    }
}

TEST(UdpFrame, ReadsNothingPastACutOrInATrailer) {
    Bytes frame = test::tagged(test::udp_frame({.src = "2001:db8::1", .dst = "2001:db8::2", .size = 72}));
    frame.resize(90);
    for (std::size_t size = 0; size <= frame.size(); ++size) {
        const Bytes cut(frame.data(), frame.data() + size);
        const auto udp = UdpFrame::find(cut);
        ASSERT_EQ(udp.has_value(), size >= 66) << size;
        EXPECT_TRUE(!udp || udp->payload().size() == std::min<std::size_t>(size - 66, 10)) << size;
    }
}

TEST(UdpFrame, IsNotFoundInTcpOrALaterFragment) {
    EXPECT_FALSE(UdpFrame::find(test::tcp_frame()));
    Bytes later = test::udp_frame();
    later[21] = 1;
    EXPECT_FALSE(UdpFrame::find(later));
}

TEST(Pfc, GivesTheTimesOfTheEnabledClasses) {
    Bytes frame{0x01, 0x80, 0xC2, 0, 0, 1, 2, 0, 0, 0, 0, 1, 0x88, 0x08, 1, 1, 0, 0b1000'0101, 0xFF, 0xFF, 0, 9};
    frame.resize(60);
    frame[33] = 1;
    constexpr Rate link{10'000'000'000};
    EXPECT_EQ(read_pfc(frame, link), (PfcPauses{3'355'392ns, {}, 0ns, {}, {}, {}, {}, 52ns}));
    EXPECT_FALSE(read_pfc(std::span(frame).first(33), link));
    frame[14] = 0;  // 802.3x's PAUSE.
    EXPECT_FALSE(read_pfc(frame, link));
}

}  // namespace
}  // namespace sdd
