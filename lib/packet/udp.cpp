#include "packet/udp.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"

namespace sdd {
namespace {

constexpr std::size_t mac_address_bytes = 6;
constexpr std::uint8_t network_control = 48 << 2;  // DSCP CS6.
constexpr std::uint8_t hop_limit = 64;

/// The source address, followed by the destination.
template <typename Byte>
std::span<Byte> addresses_in(std::span<Byte> ip, Family family) {
    return family == Family::ipv4 ? ip.subspan(12, 8) : ip.subspan(8, 32);
}

void copy_swapping_halves(std::span<const std::uint8_t> from, std::uint8_t* to) {
    std::ranges::rotate_copy(from, from.begin() + std::ssize(from) / 2, to);
}

}  // namespace

std::optional<UdpFrame> UdpFrame::find(std::span<const std::uint8_t> frame) noexcept {
    if (frame.size() < ethernet_header_bytes + ipv4_header_bytes + udp_header_bytes) return {};
    std::size_t ip = ethernet_header_bytes;
    for (int tags = 0; tags < 2 && ether_type::is_tag(load_be16(&frame[ip - 2])); ++tags) ip += 4;
    const std::uint16_t type = load_be16(&frame[ip - 2]);
    const std::uint8_t* header = &frame[ip];

    std::size_t header_bytes = 0;
    if (type == ether_type::ipv4 && header[9] == ip_protocol::udp && (load_be16(header + 6) & 0x1FFF) == 0) {
        header_bytes = std::size_t{header[0] & 0xFU} * 4;
    } else if (type == ether_type::ipv6 && header[6] == ip_protocol::udp) {
        header_bytes = ipv6_header_bytes;
    }
    if (header_bytes < ipv4_header_bytes || ip + header_bytes + udp_header_bytes > frame.size()) return {};
    return UdpFrame(frame, type == ether_type::ipv4 ? Family::ipv4 : Family::ipv6, ip, ip + header_bytes);
}

AddressBytes UdpFrame::destination() const noexcept {
    const auto both = addresses_in(frame_.subspan(ip_), family_);
    AddressBytes address{};
    std::ranges::copy(both.subspan(both.size() / 2), address.begin());
    return address;
}

std::uint16_t UdpFrame::dport() const noexcept {
    return load_be16(&frame_[udp_ + 2]);
}

std::size_t UdpFrame::declared_bytes() const noexcept {
    return std::max<std::size_t>(load_be16(&frame_[udp_ + 4]), udp_header_bytes) - udp_header_bytes;
}

std::span<const std::uint8_t> UdpFrame::payload() const noexcept {
    const auto rest = frame_.subspan(udp_ + udp_header_bytes);
    return rest.first(std::min(rest.size(), declared_bytes()));
}

std::size_t UdpFrame::write_answer_headers(std::span<std::uint8_t, max_udp_headers_bytes> out) const noexcept {
    std::ranges::fill(out, 0);
    std::ranges::copy(frame_.first(ip_), out.begin());
    copy_swapping_halves(frame_.first(2 * mac_address_bytes), out.data());

    const std::span<std::uint8_t> ip = out.subspan(ip_);
    if (family_ == Family::ipv4) {
        constexpr std::uint8_t dont_fragment = 0x40;
        std::ranges::copy(std::array<std::uint8_t, 10>{0x45, network_control, 0, 0, 0, 0, dont_fragment, 0, hop_limit,
                                                       ip_protocol::udp},
                          ip.begin());
    } else {
        store_be16(ip.data(), 0x6000 | network_control << 4);
        ip[6] = ip_protocol::udp;
        ip[7] = hop_limit;
    }
    copy_swapping_halves(addresses_in(frame_.subspan(ip_), family_), addresses_in(ip, family_).data());

    const std::size_t udp = ip_ + (family_ == Family::ipv4 ? ipv4_header_bytes : ipv6_header_bytes);
    copy_swapping_halves(frame_.subspan(udp_, 4), &out[udp]);
    return udp + udp_header_bytes;
}

void finish_udp_frame(std::span<std::uint8_t> frame) noexcept {
    const std::optional<UdpFrame> found = UdpFrame::find(frame);
    if (!found) return;
    const std::span<std::uint8_t> ip = frame.subspan(found->ip_);
    const std::span<std::uint8_t> udp = frame.subspan(found->udp_);
    if (found->family_ == Family::ipv4) {
        store_be16(&ip[2], ip.size());
        store_be16(&ip[10], internet_checksum(ip.first(ipv4_header_bytes)));
    } else {
        store_be16(&ip[4], udp.size());
    }
    store_be16(&udp[4], udp.size());
    const std::uint16_t pseudo_header =
        ones_complement_sum(addresses_in(ip, found->family_), ip_protocol::udp + udp.size());
    const std::uint16_t checksum = internet_checksum(udp, pseudo_header);
    store_be16(&udp[6], checksum == 0 ? 0xFFFF : checksum);
}

}  // namespace sdd
