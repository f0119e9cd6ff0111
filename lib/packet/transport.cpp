#include "packet/transport.hpp"

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"
#include "packet/udp.hpp"

namespace sdd {
namespace {

constexpr std::size_t tcp_header_bytes = 20;

/// Moves `found.header` past IPv6's extension headers, and returns the protocol that follows them.
std::uint8_t skip_extensions(std::span<const std::uint8_t> head, TransportHeaders& found) noexcept {
    std::uint8_t next = head[found.ip + 6];
    while (found.header + 8 <= head.size()) {
        const std::uint8_t* extension = &head[found.header];
        if (next == ip_protocol::routing && extension[3] > 0) {
            // Mobile IPv6 and segment routing both list the last stop first.
            if ((extension[2] != 2 && extension[2] != 4) || extension[1] < 2) break;
            found.destination = found.header + 8;
        } else if (next != ip_protocol::routing && next != ip_protocol::hop_by_hop &&
                   next != ip_protocol::destination_options) {
            break;
        }
        next = extension[0];
        found.header += (extension[1] + 1U) * 8;
    }
    return next;
}

}  // namespace

std::optional<TransportHeaders> TransportHeaders::find(std::span<const std::uint8_t> head) noexcept {
    TransportHeaders found{.ip = ethernet_header_bytes};
    if (head.size() < ethernet_header_bytes + ipv4_header_bytes + udp_header_bytes) return {};
    for (int tags = 0; tags < 2 && ether_type::is_tag(load_be16(&head[found.ip - 2])); ++tags) found.ip += 4;

    const std::uint8_t* ip = &head[found.ip];
    const std::uint16_t type = load_be16(ip - 2);
    std::uint8_t protocol = 0;
    if (type == ether_type::ipv4 && (ip[0] & 15U) >= 5 && (load_be16(ip + 6) & 0x3FFF) == 0) {
        found.is_ipv4 = true;
        found.destination = found.ip + 16;
        found.header = found.ip + (ip[0] & 15U) * 4;
        protocol = ip[9];
    } else if (type == ether_type::ipv6) {
        found.destination = found.ip + 24;
        found.header = found.ip + ipv6_header_bytes;
        protocol = skip_extensions(head, found);
    }

    found.is_tcp = protocol == ip_protocol::tcp;
    const std::size_t least = found.header + (found.is_tcp ? tcp_header_bytes : udp_header_bytes);
    if ((!found.is_tcp && protocol != ip_protocol::udp) || head.size() < least) return {};
    found.payload = found.is_tcp ? found.header + (head[found.header + 12] >> 4U) * 4U : least;
    if (found.payload < least || found.payload > head.size()) return {};
    return found;
}

std::size_t TransportHeaders::declared_end(const std::uint8_t* frame) const noexcept {
    return is_ipv4 ? ip + load_be16(frame + ip + 2) : ip + ipv6_header_bytes + load_be16(frame + ip + 4);
}

std::uint16_t TransportHeaders::pseudo_header_sum(const std::uint8_t* frame, std::size_t end) const noexcept {
    const std::size_t address = is_ipv4 ? 4 : 16;
    const std::uint64_t sum = end - header + (is_tcp ? ip_protocol::tcp : ip_protocol::udp);
    return ones_complement_sum({frame + destination, address},
                               ones_complement_sum({frame + ip + (is_ipv4 ? 12 : 8), address}, sum));
}

void TransportHeaders::seed_checksum(std::span<std::uint8_t> frame) const noexcept {
    store_be16(&frame[checksum()], pseudo_header_sum(frame.data(), frame.size()));
}

void TransportHeaders::finish_ip_checksum(std::uint8_t* frame) const noexcept {
    if (!is_ipv4) return;
    store_be16(frame + ip + 10, 0);
    store_be16(frame + ip + 10, internet_checksum({frame + ip, frame + header}));
}

}  // namespace sdd
