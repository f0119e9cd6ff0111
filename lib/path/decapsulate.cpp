#include "path/decapsulate.hpp"

#include "packet/checksum.hpp"
#include "path/ip_header.hpp"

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

/// The length of the inner packet, or zero if either header is bad. Outer fragments are not put together.
std::uint32_t inner_length(std::span<const std::uint8_t> packet, std::uint32_t in_frame) noexcept {
    const IpHeader outer{packet.data()};
    const bool holds_ipv4 = outer.protocol() == ip_protocol::ipv4;
    const std::uint32_t headers = outer.size() + (holds_ipv4 ? ipv4_header_bytes : ipv6_header_bytes);
    const std::uint32_t total = outer.length(in_frame);
    if (outer.size() < ipv4_header_bytes || packet.size() < headers || total < headers || total > in_frame ||
        outer.is_ipv4_fragment() || internet_checksum(packet.first(outer.size())) != 0) {
        return 0;
    }
    const IpHeader inner{&packet[outer.size()]};
    const std::uint32_t length = inner.length(total - outer.size());
    const bool sound = inner.data[0] >> 4 == (holds_ipv4 ? 4 : 6) && inner.size() >= ipv4_header_bytes &&
                       inner.size() <= length && length <= total - outer.size();
    return sound ? length : 0;
}

}  // namespace

std::optional<PathId> path_of(std::span<const std::uint8_t> frame) noexcept {
    const std::uint32_t start = network_offset(frame);
    if (frame.size() < start + ipv4_header_bytes || load_be16(&frame[start - 2]) != ether_type::ipv4) return {};
    const IpHeader outer{&frame[start]};
    if (!outer.is_ipv4() || (outer.protocol() != ip_protocol::ipv4 && outer.protocol() != ip_protocol::ipv6)) return {};
    return PathId{load_be32(outer.destination().data())};
}

Remainder decapsulate(std::span<std::uint8_t> head, std::uint32_t length) noexcept {
    const std::uint32_t start = network_offset(head);
    const std::uint32_t bytes = inner_length(head.subspan(start), length - start);
    if (bytes == 0) return {.fate = Remainder::Fate::malformed};

    const IpHeader outer{&head[start]};
    const std::uint32_t removed = outer.size();
    std::uint8_t* ip = &head[start + removed];
    const std::optional<Ecn> ecn = merge_ecn(ecn_of({ip}), ecn_of(outer));
    if (!ecn) return {.fate = Remainder::Fate::congested};
    if (*ecn != ecn_of({ip})) set_ecn(ip, *ecn);
    std::memmove(&head[removed], head.data(), start - 2);
    store_be16(ip - 2, IpHeader{ip}.is_ipv4() ? ether_type::ipv4 : ether_type::ipv6);
    return {removed, start + bytes};
}

}  // namespace sdd
