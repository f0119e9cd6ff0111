#include "prober/packets.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"
#include "packet/udp.hpp"

namespace sdd::prober {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::uint16_t datagram_bytes = udp_header_bytes + 2;
constexpr std::size_t icmp_header_bytes = 8;

// RFC 791: type, length, a pointer from 1 to the next free slot, and nine slots. One byte of padding follows.
constexpr std::uint8_t record_route_type = 7;
constexpr std::uint8_t record_route_bytes = 39;
constexpr std::uint8_t first_slot = 3;

/// What differs between the families.
struct Layout {
    std::size_t fixed_bytes;
    std::size_t source;  ///< The destination follows it.
    std::size_t address_bytes;
    std::size_t protocol;
    std::uint8_t time_exceeded;
    std::uint8_t unreachable;
    std::uint8_t closed_port;  ///< A code of `unreachable`.
    std::uint8_t bad_parameter;
};

constexpr Layout layout_of(Family family) {
    return family == Family::ipv4 ? Layout{ipv4_header_bytes, 12, 4, 9, 11, 3, 3, 12}
                                  : Layout{ipv6_header_bytes, 8, 16, 6, 3, 1, 4, 4};
}

Packet ipv4_header(const Header& header, bool record_route) {
    Packet ip(ipv4_header_bytes);
    if (record_route) {
        ip.insert(ip.end(), {record_route_type, record_route_bytes, first_slot + 1});
        ip.resize(ipv4_header_bytes + record_route_bytes + 1);
    }
    ip[0] = static_cast<std::uint8_t>(0x40 | ip.size() / 4);
    store_be16(&ip[2], static_cast<std::uint16_t>(ip.size() + datagram_bytes));
    store_be16(&ip[6], ipv4_fragment::forbidden);
    ip[8] = header.ttl;
    return ip;
}

Packet ipv6_header(const Header& header) {
    Packet ip(ipv6_header_bytes);
    store_be32(ip.data(), 6U << 28 | header.label);
    store_be16(&ip[4], datagram_bytes);
    ip[7] = header.ttl;
    return ip;
}

Trail recorded_in(Bytes options) {
    Trail trail;
    if (options.size() < record_route_bytes || options[0] != record_route_type) return trail;
    const std::size_t end = std::min(options[2], std::uint8_t{record_route_bytes + 1});
    for (std::size_t slot = first_slot; slot + 4 < end; slot += 4)
        std::ranges::copy(options.subspan(slot, 4), trail.emplace_back().begin());
    return trail;
}

}  // namespace

std::string Endpoints::text_of(const AddressBytes& address) const {
    return to_string(Prefix{address, family, static_cast<std::uint8_t>(8 * layout_of(family).address_bytes)});
}

Packet make_probe(const Endpoints& ends, const Header& header, std::uint16_t serial, bool record_route) {
    const Layout layout = layout_of(ends.family);
    Packet packet = ends.family == Family::ipv4 ? ipv4_header(header, record_route) : ipv6_header(header);
    packet[layout.protocol] = ip_protocol::udp;
    std::copy_n(ends.source.begin(), layout.address_bytes, &packet[layout.source]);
    std::copy_n(ends.destination.begin(), layout.address_bytes, &packet[layout.source + layout.address_bytes]);
    if (ends.family == Family::ipv4) store_be16(&packet[10], internet_checksum(packet));

    const std::size_t udp = packet.size();
    packet.resize(udp + datagram_bytes);
    store_be16(&packet[udp], header.sport);
    store_be16(&packet[udp + 2], header.dport);
    store_be16(&packet[udp + 4], datagram_bytes);
    store_be16(&packet[udp + udp_header_bytes], serial);
    const std::uint16_t pseudo_header = ones_complement_sum(
        Bytes{packet}.subspan(layout.source, 2 * layout.address_bytes), ip_protocol::udp + datagram_bytes);
    const std::uint16_t checksum = internet_checksum(Bytes{packet}.subspan(udp), pseudo_header);
    store_be16(&packet[udp + 6], checksum == 0 ? 0xFFFF : checksum);
    return packet;
}

std::optional<Answer> read_answer(const Endpoints& ends, const Packet& probe, const AddressBytes& from, Bytes icmp) {
    const Layout layout = layout_of(ends.family);
    if (icmp.size() < icmp_header_bytes + layout.fixed_bytes) return std::nullopt;
    Answer answer{.from = from, .type = icmp[0], .code = icmp[1]};
    if (answer.type != layout.time_exceeded && answer.type != layout.unreachable && answer.type != layout.bad_parameter)
        return std::nullopt;

    // A switch may have taken the option out, so the quoted header says how long it is.
    const Bytes quoted = icmp.subspan(icmp_header_bytes);
    const std::size_t udp = ends.family == Family::ipv4 ? std::size_t{4} * (quoted[0] & 0xFU) : ipv6_header_bytes;
    const auto quotes = [&](std::size_t at, Bytes part) {
        return at + part.size() <= quoted.size() && std::ranges::equal(quoted.subspan(at, part.size()), part);
    };
    if (udp < layout.fixed_bytes || quoted[layout.protocol] != ip_protocol::udp ||
        !quotes(layout.source, Bytes{probe}.subspan(layout.source, 2 * layout.address_bytes)) ||
        !quotes(udp, Bytes{probe}.last(datagram_bytes).first(udp_header_bytes)))
        return std::nullopt;

    if (answer.type == layout.time_exceeded) answer.kind = Answer::Kind::expired;
    // A host's firewall may give another code, which shows as well that the probe got there.
    if (answer.type == layout.unreachable && (answer.code == layout.closed_port || from == ends.destination))
        answer.kind = Answer::Kind::arrived;
    answer.recorded = recorded_in(quoted.subspan(layout.fixed_bytes, udp - layout.fixed_bytes));
    // Linux records itself also where it is the destination.
    if (!answer.recorded.empty() && (answer.recorded.back() == ends.destination || answer.recorded.back() == from))
        answer.recorded.pop_back();
    return answer;
}

}  // namespace sdd::prober
