// What a mark does to a packet, and how a port mark is undone.
#include "path/marks.hpp"

#include "tests/path/fixture.hpp"
#include "tests/path/segments.hpp"

namespace sdd::test {
namespace {

using RepacMarks = Paths;

std::uint16_t sport_in(const Bytes& frame) {
    const std::uint32_t ip = network_offset(frame);
    return load_be16(&frame.at(ip + IpHeader{&frame[ip]}.size()));
}

/// "Time exceeded", from a router.
Bytes error_quoting(const Bytes& frame, std::size_t bytes) {
    const bool is_ipv4 = IpHeader{&frame.at(ethernet_header_bytes)}.is_ipv4();
    Bytes message(8 + bytes);
    message[0] = is_ipv4 ? 11 : 3;
    std::ranges::copy(part(frame, ethernet_header_bytes, bytes), message.begin() + 8);
    Bytes error = is_ipv4 ? ip_frame(reverse_of({}), ip_protocol::icmp, message)
                          : ip_frame(reverse_of(over_ipv6), ip_protocol::icmpv6, message);
    store_be16(&error[error.size() - message.size() + 2], transport_checksum_of(error));
    return error;
}

TEST_F(RepacMarks, ReachEveryKindOfPacket) {
    merge("path any via repac ttl 1");
    for (const Bytes& frame : {segment_frame({.flow = over_ipv6}), tagged(tagged(segment_frame({}))),
                               segment_frame({.option_words = 3, .flow = {.sport = 7}})}) {
        for (const int ttl : {0x4F, 0x4F, 0x5F}) {
            const Bytes out = pass(frame);
            EXPECT_EQ(ttl_in(out), ttl);
            EXPECT_TRUE(has_good_checksums(out));
        }
    }
    EXPECT_EQ(pass(ethernet_frame(ether_type::arp)), ethernet_frame(ether_type::arp));
}

TEST_F(RepacMarks, FragmentsHaveTheMarkOfTheirFlow) {
    merge("path udp dport 2000 via repac ttl always 2");
    EXPECT_EQ(ttl_in(pass(with_ip_word(udp_frame({.size = 66}), 6, ipv4_fragment::more))), 0x6F);
    EXPECT_EQ(ttl_in(pass(with_ip_word(ip_frame({}, ip_protocol::udp, Bytes(32)), 6, 4))), 0x6F);
}

TEST_F(RepacMarks, AControllersMarkGoesBeforeThePolicysPaths) {
    merge("path any via repac ttl 1, 2");
    merge("path udp sport 1000 via repac ttl always 8");
    EXPECT_EQ(ttl_in(pass(udp_frame())), 0xCF);
    EXPECT_EQ(ttl_in(pass(udp_frame({.sport = 1001}))), 0x4F);
    EXPECT_EQ(stats().marked_always, 1U);
    merge("unpath udp sport 1000");
    EXPECT_EQ(ttl_in(pass(udp_frame())), 0x4F);
}

TEST_F(RepacMarks, NoTtlIsLoweredSoFarThatItCouldExpire) {
    merge("path udp via repac ttl always 2 hops 20");
    for (int ttl = 1; ttl < 256; ++ttl) {
        const Bytes out = pass(with_ip_word(udp_frame(), 8, ttl << 8 | ip_protocol::udp));
        EXPECT_EQ(ttl_in(out), ttl >> 4 == 2 ? 0x2F : (ttl | 15) ^ 0x20);
        EXPECT_TRUE(has_good_checksums(out));
    }
    EXPECT_EQ(stats().unmarkable, 16U);
}

TEST_F(RepacMarks, ALabelMarkChangesOnlyTheLabel) {
    merge("path any via repac label always 0x80001");
    Bytes frame = udp_frame(over_ipv6);
    store_be32(&frame[14], 0x6AB'12345);
    const Bytes out = pass(frame);
    store_be32(&frame[14], 0x6AB'92344);
    EXPECT_EQ(out, frame);
    EXPECT_EQ(pass(udp_frame()), udp_frame());
}

TEST_F(RepacMarks, ThePeerUndoesAPortMark) {
    merge("path any via repac sport always 0x30\nunmark 198.18.0.1\nunmark 2001:db8::/32");
    for (const Bytes& frame :
         {segment_frame({}), unfragmentable(segment_frame({.option_words = 2})), unfragmentable(udp_frame()),
          tagged(segment_frame({.flow = over_ipv6})), segment_frame({.bytes = 0, .flags = tcp_flag::syn})}) {
        const Bytes out = pass(frame);
        EXPECT_EQ(sport_in(out), 1000 ^ 0x30);
        EXPECT_TRUE(has_good_checksums(out));
        EXPECT_EQ(receive(out), frame);
    }
    EXPECT_EQ(stats().unmarked, 5U);

    const Bytes neighbour = segment_frame({.flow = {.sport = 1000 ^ 0x30}});
    EXPECT_EQ(receive(neighbour), neighbour) << "it really has that port";
    const Bytes stranger = pass(segment_frame({.flow = {.src = "198.18.9.9"}}));
    EXPECT_EQ(receive(stranger), stranger);
}

TEST_F(RepacMarks, APacketWithNoPlaceForAPortMarkLeavesAsItCame) {
    merge("path any via repac sport always 1");
    for (const Bytes& frame : {udp_frame(), udp_frame(over_ipv6), segment_frame({.flow = {.sport = 1}}),
                               segment_frame({.flags = tcp_flag::ack | tcp_flag::urgent}),
                               with_ip_word(segment_frame({}), 6, ipv4_fragment::more)}) {
        EXPECT_EQ(pass(frame), frame);
    }
    EXPECT_EQ(stats().unmarkable, 5U);
}

TEST_F(RepacMarks, AnIcmpErrorQuotesThePortThatTheSenderKnows) {
    merge("path any via repac sport always 0x30");
    for (const auto& [frame, quoted] : {std::pair{unfragmentable(segment_frame({})), 28},
                                        {unfragmentable(udp_frame()), 46},
                                        {segment_frame({}), 140},
                                        {segment_frame({.flow = over_ipv6}), 160}}) {
        EXPECT_EQ(receive(error_quoting(pass(frame), quoted)), error_quoting(frame, quoted));
    }
}

TEST(RepacOffloads, ChecksumsThatAreLeftToTheNicStay) {
    const Bytes before = unfragmentable(segment_frame({}));
    Bytes frame = before;
    const std::span packet = std::span{frame}.subspan(ethernet_header_bytes);
    const LeftToNic all{.ip_checksum = true, .transport_checksum = true, .segmentation = true};
    write_ttl(packet.data(), 0x5F, all);
    ASSERT_TRUE(mark_port(packet, 0x30, all));
    EXPECT_EQ(ttl_in(frame), 0x5F);
    EXPECT_EQ(port_mark_of(packet), 0x30);
    for (const std::size_t identification_or_checksum : {18, 24, 50})
        EXPECT_EQ(part(frame, identification_or_checksum, 2), part(before, identification_or_checksum, 2));
}

}  // namespace
}  // namespace sdd::test
