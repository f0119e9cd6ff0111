#include "path/decapsulate.hpp"

#include "packet/checksum.hpp"
#include "path/ip_header.hpp"
#include "path/source_route.hpp"

namespace sdd {
namespace {

enum Ecn : std::uint8_t { not_ect, ect_1, ect_0, ce };

/// RFC 6040, figure 4. Nothing means that the packet must be dropped.
std::optional<Ecn> merge_ecn(Ecn inner, Ecn outer) noexcept {
    if (outer == ce) return inner == not_ect ? std::nullopt : std::optional{ce};
    return inner == ect_0 && outer == ect_1 ? ect_1 : inner;
}

Ecn ecn_of(IpHeader header) noexcept {
    return static_cast<Ecn>(header.tos() & 3);
}

void set_ecn(std::uint8_t* ip, Ecn ecn) noexcept {
    const bool is_ipv4 = IpHeader{ip}.is_ipv4();
    const int shift = is_ipv4 ? 0 : 4;
    const std::uint16_t before = load_be16(ip);
    const auto after = static_cast<std::uint16_t>((before & ~(3 << shift)) | ecn << shift);
    store_be16(ip, after);
    if (is_ipv4) store_be16(ip + 10, update_checksum(load_be16(ip + 10), before, after));
}

/// What comes before the inner packet. It has no bytes if it is bad.
struct Wrapping {
    std::uint32_t bytes = 0;
    std::uint32_t room = 0;  ///< For the inner packet.
    bool holds_ipv4 = false;
    Ecn ecn = not_ect;
};

/// Outer fragments are not put together.
Wrapping outer_header_in(std::span<const std::uint8_t> packet, std::uint32_t in_frame) noexcept {
    const IpHeader outer{packet.data()};
    const std::uint32_t total = outer.length(in_frame);
    if (outer.size() < ipv4_header_bytes || packet.size() < outer.size() || total < outer.size() || total > in_frame ||
        (outer.is_ipv4() && (outer.is_ipv4_fragment() || internet_checksum(packet.first(outer.size())) != 0))) {
        return {};
    }
    return {outer.size(), total - outer.size(), outer.protocol() == ip_protocol::ipv4, ecn_of(outer)};
}

/// Labels do not say what they carry, so the IP version must.
Wrapping stack_in(std::span<const std::uint8_t> packet, std::uint32_t in_frame) noexcept {
    for (std::uint32_t end = mpls_entry_bytes; end < packet.size(); end += mpls_entry_bytes) {
        if ((load_be32(&packet[end - mpls_entry_bytes]) & mpls_bottom) != 0)
            return {end, in_frame - end, IpHeader{&packet[end]}.is_ipv4()};
    }
    return {};
}

/// The length of the inner packet, or zero if it or its wrapping is bad.
std::uint32_t inner_length(std::span<const std::uint8_t> packet, const Wrapping& outer) noexcept {
    const std::uint32_t headers = outer.bytes + (outer.holds_ipv4 ? ipv4_header_bytes : ipv6_header_bytes);
    if (outer.bytes == 0 || packet.size() < headers) return 0;
    const IpHeader inner{&packet[outer.bytes]};
    if (inner.data[0] >> 4 != (outer.holds_ipv4 ? 4 : 6)) return 0;
    const std::uint32_t length = inner.length(outer.room);
    return inner.size() >= ipv4_header_bytes && inner.size() <= length && length <= outer.room ? length : 0;
}

}  // namespace

std::optional<PathId> path_of(std::span<const std::uint8_t> frame) noexcept {
    const std::uint32_t start = network_offset(frame);
    if (frame.size() < start + ipv4_header_bytes || load_be16(&frame[start - 2]) != ether_type::ipv4) return {};
    const IpHeader outer{&frame[start]};
    if (!outer.is_ipv4() || (outer.protocol() != ip_protocol::ipv4 && outer.protocol() != ip_protocol::ipv6)) return {};
    return PathId{load_be32(outer.destination().data())};
}

std::optional<Via> encapsulation_of(std::span<const std::uint8_t> frame) noexcept {
    if (path_of(frame)) return Via::xpath;
    if (!bears_route(frame)) return std::nullopt;
    const std::uint32_t start = network_offset(frame);
    if (load_be16(&frame[start - 2]) == mpls_type) return Via::mpls;
    if (load_be16(&frame[start - 2]) != ether_type::ipv6 || !has_ip_header(frame.subspan(start), false)) return {};
    const std::uint8_t next = IpHeader{&frame[start]}.protocol();
    return next == ip_protocol::ipv4 || next == ip_protocol::ipv6 ? std::optional{Via::route} : std::nullopt;
}

Remainder decapsulate(std::span<std::uint8_t> head, std::uint32_t length) noexcept {
    const std::uint32_t start = network_offset(head);
    const std::span packet = head.subspan(start);
    const Wrapping outer = load_be16(&head[start - 2]) == mpls_type ? stack_in(packet, length - start)
                                                                    : outer_header_in(packet, length - start);
    const std::uint32_t bytes = inner_length(packet, outer);
    if (bytes == 0) return {.fate = Remainder::Fate::malformed};

    const std::uint32_t removed = outer.bytes;
    std::uint8_t* ip = &packet[removed];
    const std::optional<Ecn> ecn = merge_ecn(ecn_of({ip}), outer.ecn);
    if (!ecn) return {.fate = Remainder::Fate::congested};
    if (*ecn != ecn_of({ip})) set_ecn(ip, *ecn);
    std::memmove(&head[removed], head.data(), start - 2);
    store_be16(ip - 2, IpHeader{ip}.is_ipv4() ? ether_type::ipv4 : ether_type::ipv6);
    return {removed, start + bytes};
}

}  // namespace sdd
