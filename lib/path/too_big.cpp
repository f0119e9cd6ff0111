#include "path/too_big.hpp"

#include "packet/checksum.hpp"
#include "path/ip_header.hpp"

namespace sdd {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::uint32_t icmp_header_bytes = 8;
constexpr std::uint8_t hop_limit = 64;

/// RFC 1122, 3.2.2, and RFC 4443, 2.4: not about an error or a later fragment, and only between single hosts.
bool may_answer(Bytes packet) noexcept {
    const IpHeader ip{packet.data()};
    const std::uint8_t least_group = ip.is_ipv4() ? 224 : 255;
    if (ip.source()[0] >= least_group || ip.destination()[0] >= least_group) return false;
    if (std::ranges::all_of(ip.source(), [](std::uint8_t byte) { return byte == 0; })) return false;
    if (ip.is_ipv4() && (load_be16(ip.data + 6) & ipv4_fragment::offset) != 0) return false;
    if (ip.protocol() != (ip.is_ipv4() ? ip_protocol::icmp : ip_protocol::icmpv6)) return true;
    if (packet.size() <= ip.size()) return false;
    return !is_icmp_error(ip.is_ipv4(), packet[ip.size()]);
}

void finish_ipv4(std::span<std::uint8_t> ip, std::span<std::uint8_t> icmp) noexcept {
    constexpr std::uint16_t fragmentation_needed = 0x0304;
    store_be16(ip.data(), 0x4500);
    store_be16(&ip[2], ip.size() + icmp.size());
    store_be16(&ip[6], ipv4_fragment::forbidden);
    ip[8] = hop_limit;
    ip[9] = ip_protocol::icmp;
    store_be16(&ip[10], internet_checksum(ip));
    store_be16(icmp.data(), fragmentation_needed);
    store_be16(&icmp[2], internet_checksum(icmp));
}

void finish_ipv6(std::span<std::uint8_t> ip, std::span<std::uint8_t> icmp) noexcept {
    constexpr std::uint16_t packet_too_big = 0x0200;
    ip[0] = 0x60;
    store_be16(&ip[4], icmp.size());
    ip[6] = ip_protocol::icmpv6;
    ip[7] = hop_limit;
    store_be16(icmp.data(), packet_too_big);
    store_be16(&icmp[2],
               internet_checksum(icmp, ones_complement_sum(ip.subspan(8), ip_protocol::icmpv6 + icmp.size())));
}

}  // namespace

bool write_too_big(Bytes frame, std::uint32_t l3_offset, std::uint32_t room, IcmpFrame& answer) noexcept {
    const Bytes packet = frame.subspan(l3_offset);
    if (!may_answer(packet)) return false;
    const IpHeader original{packet.data()};
    const std::size_t header = original.is_ipv4() ? ipv4_header_bytes : ipv6_header_bytes;
    // Every host takes a packet of this length.
    const std::size_t longest = original.is_ipv4() ? 576 : 1280;
    const Bytes quoted = packet.first(std::min(packet.size(), longest - header - icmp_header_bytes));

    std::ranges::copy(frame.first(l3_offset), answer.bytes.begin());
    std::ranges::rotate_copy(frame.first(12), frame.begin() + 6, answer.bytes.begin());
    const std::span ip = std::span{answer.bytes}.subspan(l3_offset, header);
    const std::span icmp = std::span{answer.bytes}.subspan(l3_offset + header, icmp_header_bytes + quoted.size());
    std::fill_n(ip.data(), header + icmp_header_bytes, 0);
    std::ranges::copy(original.destination(), ip.last(2 * original.source().size()).begin());
    std::ranges::copy(original.source(), ip.last(original.source().size()).begin());
    store_be32(&icmp[4], room);
    std::ranges::copy(quoted, icmp.begin() + icmp_header_bytes);
    original.is_ipv4() ? finish_ipv4(ip, icmp) : finish_ipv6(ip, icmp);
    answer.size = static_cast<std::uint16_t>(l3_offset + header + icmp.size());
    return true;
}

}  // namespace sdd
