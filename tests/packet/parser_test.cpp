#include "packet/parser.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "tests/support/frames.hpp"

namespace sdd::test {
namespace {

using namespace ip_protocol;
using namespace std::chrono_literals;

const FrameSpec v4{.tos = 0xB9};
const FrameSpec v6{.src = "2001:db8::1", .dst = "2001:db8::2", .tos = 0xB9};
const Bytes ports{0x03, 0xE8, 0x07, 0xD0, 0, 0, 0, 0};  // 1000 and 2000.
const Bytes other_bytes(8, 0x77);

Bytes operator+(Bytes front, const Bytes& back) {
    front.insert(front.end(), back.begin(), back.end());
    return front;
}

Bytes with_word(Bytes frame, std::size_t ip_offset, std::uint16_t value) {
    store_be16(&frame[ethernet_header_bytes + ip_offset], value);
    return frame;
}

Bytes extension(std::uint8_t next, std::uint8_t length_field = 0, std::size_t size = 8) {
    return Bytes{next, length_field} + Bytes(size - 2);
}

Bytes ipv4_fragment(std::uint16_t id, bool first, const Bytes& payload, std::uint8_t protocol = udp) {
    return with_word(with_word(ip_frame(v4, protocol, payload), 4, id), 6, first ? 0x2000 : 185);
}

Bytes ipv6_fragment(std::uint16_t id, bool first, const Bytes& payload, std::uint8_t next = udp) {
    return with_word(with_word(ip_frame(v6, fragment, extension(next) + payload), 46, id), 42, first ? 1 : 1448);
}

FlowKey key_of(const FrameSpec& spec, std::uint8_t protocol, bool has_ports = true) {
    FlowKey key{.protocol = protocol, .family = address_bytes(spec.src).size() == 4 ? Family::ipv4 : Family::ipv6};
    std::ranges::copy(address_bytes(spec.src), key.src.begin());
    std::ranges::copy(address_bytes(spec.dst), key.dst.begin());
    if (has_ports) set_transport(key, {spec.sport, spec.dport, protocol, true});
    return key;
}

std::vector<Bytes> samples() {
    return {udp_frame(v4),
            tcp_frame(v6),
            tagged(udp_frame(v4)),
            tagged(udp_frame(v6)),
            tagged(tagged(tcp_frame(v4)), ether_type::service_vlan),
            with_word(ip_frame(v4, udp, other_bytes + ports), 0, 0x4700),
            ip_frame(v6, hop_by_hop, extension(authentication, 1, 16) + extension(udp, 1, 12) + ports),
            ip_frame(v6, icmpv6, {135, 0, 0, 0}),
            ipv4_fragment(1, true, ports),
            ipv4_fragment(1, false, other_bytes),
            ipv6_fragment(1, true, extension(udp) + ports, destination_options),
            ipv6_fragment(1, false, other_bytes, destination_options)};
}

class Parser : public testing::Test {
protected:
    /// Parses a copy of exactly the readable size, so that a sanitizer sees any read past it.
    FrameKind parse(const Bytes& frame, std::size_t readable, std::size_t length) {
        const Bytes copy(frame.data(), frame.data() + readable);
        key.src.fill(0xFF);
        key.dst.fill(0xFF);
        info = parser.parse(copy.data(), readable, length, now, key);
        EXPECT_EQ(reread_key(copy.data(), readable, length, transport_of(key)), key);
        return info.kind;
    }

    FrameKind parse(const Bytes& frame) { return parse(frame, frame.size(), frame.size()); }

    bool gives(const Bytes& frame, const FlowKey& expected, FrameKind kind = FrameKind::ip) {
        return parse(frame) == kind && key == expected;
    }

    FrameParser parser;
    Time now = time_from_ns(0);
    FlowKey key;
    FrameInfo info;
};

TEST_F(Parser, ReadsPortsOfEveryProtocolThatHasThem) {
    for (const FrameSpec& spec : {v4, v6}) {
        for (const std::uint8_t protocol : {tcp, udp, sctp, dccp, udp_lite}) {
            EXPECT_TRUE(gives(ip_frame(spec, protocol, ports), key_of(spec, protocol)));
            EXPECT_EQ(info.tos, 0xB9);
            EXPECT_EQ(info.l3_offset, 14);
        }
        EXPECT_TRUE(gives(ip_frame(spec, icmp, ports), key_of(spec, icmp, false)));
    }
}

TEST_F(Parser, SeesThroughTagsOptionsAndExtensionHeaders) {
    const Bytes thrice =
        tagged(tagged(tagged(udp_frame(v4)), ether_type::service_vlan), ether_type::legacy_service_vlan);
    EXPECT_TRUE(gives(thrice, key_of(v4, udp)));
    EXPECT_EQ(info.l3_offset, 26);
    EXPECT_TRUE(gives(with_word(ip_frame(v4, udp, other_bytes + ports), 0, 0x4700), key_of(v4, udp)));
    EXPECT_TRUE(gives(ip_frame(v4, authentication, extension(tcp, 4, 24) + ports), key_of(v4, tcp)));
    const Bytes chain = extension(routing) + extension(fragment, 2, 24) + extension(authentication) +
                        extension(destination_options, 1, 12) + extension(tcp);
    EXPECT_TRUE(gives(ip_frame(v6, hop_by_hop, chain + ports), key_of(v6, tcp)));
}

TEST_F(Parser, GivesUpOnEndlessHeaders) {
    Bytes frame = udp_frame();
    for (int i = 0; i < 9; ++i) frame = tagged(frame);
    EXPECT_TRUE(gives(frame, {}, FrameKind::unknown_protocol));
    EXPECT_TRUE(gives(ip_frame(v6, hop_by_hop, Bytes(1000)), key_of(v6, hop_by_hop, false), FrameKind::malformed));
}

TEST_F(Parser, AcceptsTrailersAndOffloadedLengths) {
    EXPECT_TRUE(gives(udp_frame(v4) + other_bytes, key_of(v4, udp)));
    EXPECT_TRUE(gives(with_word(tcp_frame(v4), 2, 0), key_of(v4, tcp)));
    EXPECT_TRUE(gives(with_word(tcp_frame(v6), 4, 0), key_of(v6, tcp)));
}

TEST_F(Parser, KeepsWhatIsTrustworthyOfMalformedPackets) {
    constexpr FrameKind malformed = FrameKind::malformed;
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 2, 47), key_of(v4, udp), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v6), 4, 1000), key_of(v6, udp), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 2, 19), key_of(v4, udp, false), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 2, 23), key_of(v4, udp, false), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 0, 0x4400), key_of(v4, udp, false), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 0, 0x4F00), key_of(v4, udp, false), malformed));
    EXPECT_TRUE(gives(ip_frame(v6, routing, extension(udp, 9) + ports), key_of(v6, udp, false), malformed));
    EXPECT_TRUE(gives(with_word(udp_frame(v4), 0, 0x6500), {}, malformed));
}

TEST_F(Parser, LetsLinkAndClockProtocolsBypass) {
    std::vector<Bytes> frames{udp_frame({.dport = 319}), udp_frame({.src = v6.src, .dst = v6.dst, .dport = 320}),
                              ip_frame(v6, icmpv6, {133, 0}),
                              ip_frame(v6, hop_by_hop, extension(icmpv6) + Bytes{137, 0})};
    for (const auto type : {ether_type::arp, ether_type::ptp, ether_type::lldp, ether_type::slow_protocols}) {
        frames.push_back(ethernet_frame(type));
    }
    for (const Bytes& frame : frames) {
        EXPECT_EQ(parse(frame), FrameKind::bypass);
        EXPECT_EQ(parse(tagged(frame)), FrameKind::bypass);
    }
    for (const Bytes& frame : {tcp_frame({.dport = 319}), udp_frame({.sport = 319}), ip_frame(v6, icmpv6, {132, 0}),
                               ip_frame(v6, icmpv6, {138, 0}), ip_frame(v4, icmpv6, {135, 0})}) {
        EXPECT_EQ(parse(frame), FrameKind::ip);
    }
    EXPECT_TRUE(gives(ethernet_frame(0x8847), {}, FrameKind::unknown_protocol));
}

TEST_F(Parser, LetsTheControlPortBypass) {
    parser.set_control_port(7000);
    EXPECT_EQ(parse(udp_frame({.sport = 7000})), FrameKind::bypass);
    EXPECT_EQ(parse(udp_frame({.dport = 7000})), FrameKind::bypass);
    EXPECT_EQ(parse(tcp_frame({.dport = 7000})), FrameKind::ip);
    parser.set_control_port(0);
    EXPECT_EQ(parse(udp_frame({.sport = 0, .dport = 7000})), FrameKind::ip);
}

TEST_F(Parser, TellsASnapLengthFromAShortFrame) {
    for (const Bytes& frame : samples()) {
        for (std::size_t size = 0; size < frame.size(); ++size) {
            EXPECT_EQ(parse(frame, size, size), size < 14 ? FrameKind::runt : FrameKind::malformed) << size;
        }
        for (std::size_t size = 0; size <= frame.size(); ++size) {
            const FrameKind kind = parse(frame, size, frame.size());
            EXPECT_TRUE(kind != FrameKind::malformed && kind != FrameKind::runt) << size;
            EXPECT_TRUE(!key.has_ports || (key.sport == 1000 && key.dport == 2000)) << size;
        }
    }
}

/// Two tags keep a frame off the short cuts, so this also holds those to the general path.
TEST_F(Parser, ReadsDamagedFramesTheSameUnderATag) {
    std::mt19937 random(1);
    const std::vector<Bytes> frames = samples();
    for (int i = 0; i < 50'000; ++i) {
        Bytes frame = frames[random() % frames.size()];
        for (int damage = 0; damage < 2; ++damage) frame[12 + random() % (frame.size() - 12)] ^= 1 << random() % 8;
        const FrameKind kind = parse(frame);
        const FlowKey untagged = key;
        const std::uint8_t tos = info.tos;
        ASSERT_TRUE(gives(tagged(frame), untagged, kind) && info.tos == tos) << i;
        ASSERT_TRUE(gives(tagged(tagged(frame)), untagged, kind) && info.tos == tos) << i;
    }
}

TEST_F(Parser, FollowsThousandsOfInterleavedDatagrams) {
    for (const bool first : {true, false}) {
        for (std::uint16_t id = 1000; id < 5000; ++id) {
            Bytes payload = other_bytes;
            if (first) store_be16(&payload[0], id);
            for (const Bytes& frame : {ipv4_fragment(id, first, payload), ipv6_fragment(id, first, payload)}) {
                ASSERT_EQ(parse(frame), FrameKind::ip);
                ASSERT_EQ(key.sport, id);
            }
        }
    }
}

TEST_F(Parser, GivesLaterFragmentsTheProtocolAndKindOfTheFirst) {
    parser.set_control_port(2000);
    parse(ipv6_fragment(9, true, extension(udp) + ports, destination_options));
    EXPECT_TRUE(gives(ipv6_fragment(9, false, other_bytes, destination_options), key_of(v6, udp), FrameKind::bypass));
}

TEST_F(Parser, GivesNoPortsToFragmentsOfUnknownDatagrams) {
    parse(ipv4_fragment(1, true, ports));
    EXPECT_TRUE(gives(ipv4_fragment(2, false, ports), key_of(v4, udp, false)));
    EXPECT_TRUE(gives(ipv4_fragment(1, false, ports, tcp), key_of(v4, tcp, false)));
    EXPECT_TRUE(gives(ipv6_fragment(1, false, ports), key_of(v6, udp, false)));
    parse(with_word(ipv4_fragment(1, false, ports), 18, 99));
    EXPECT_FALSE(key.has_ports);
}

TEST_F(Parser, ForgetsADatagramThatFallsSilent) {
    parse(ipv4_fragment(1, true, other_bytes));
    parse(ipv4_fragment(1, true, ports));
    for (int i = 0; i < 2; ++i) {
        now += FragmentTable::lifetime;
        EXPECT_TRUE(gives(ipv4_fragment(1, false, other_bytes), key_of(v4, udp)));
    }
    now += FragmentTable::lifetime + 1ns;
    EXPECT_TRUE(gives(ipv4_fragment(1, false, other_bytes), key_of(v4, udp, false)));
}

TEST(FlowHash, SpreadsEveryByteOfTheKeyOverLowAndHighBits) {
    for (std::size_t byte = 0; byte < offsetof(FlowKey, family); ++byte) {
        std::set<std::uint32_t> low;
        std::set<std::uint32_t> high;
        FlowKey key = key_of(v4, udp);
        for (int value = 0; value < 256; ++value) {
            reinterpret_cast<std::uint8_t*>(&key)[byte] = value;
            low.insert(flow_hash(key) & 0xFFF);
            high.insert(flow_hash(key) >> 20);
        }
        EXPECT_GT(std::min(low.size(), high.size()), 230U) << byte;
    }
}

}  // namespace
}  // namespace sdd::test
