#include "capture/link_layer.hpp"

#include <algorithm>
#include <array>
#include <optional>

namespace sdd {
namespace {

constexpr std::uint16_t ethertype_ipv4 = 0x0800;
constexpr std::uint16_t ethertype_ipv6 = 0x86DD;
constexpr std::uint16_t ethertype_unknown = 0x88B5;  // set aside for local experiments
constexpr std::uint16_t first_ethertype = 0x0600;    // lower numbers are 802.3 lengths

/// Locally administered, since the capture does not say: the destination, then the source.
constexpr std::array<std::uint8_t, 12> made_up_addresses{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1};
constexpr std::uint32_t ethernet_header_bytes = 14;

using Bytes = std::span<const std::uint8_t>;

/// What a link's header says.
struct LinkHeader {
    std::uint32_t size = 0;
    std::uint16_t ethertype = ethertype_unknown;
    Bytes source;  ///< The sender's MAC address, if it has one.
};

std::uint16_t big_endian(Bytes bytes, std::size_t at) {
    return static_cast<std::uint16_t>(bytes[at] << 8 | bytes[at + 1]);
}

/// Goes by the IP version. The address family in a loopback header has a number for IPv6 on each system.
LinkHeader before_ip(Bytes bytes, std::uint32_t size) {
    const int version = bytes.size() > size ? bytes[size] >> 4 : 0;
    return {size, version == 4 ? ethertype_ipv4 : version == 6 ? ethertype_ipv6 : ethertype_unknown};
}

/// The two versions of Linux's cooked header hold the same fields in different places.
LinkHeader cooked(Bytes bytes, std::uint32_t size, std::size_t protocol_at, std::size_t address_at) {
    LinkHeader header{size};
    if (bytes.size() < size) return header;
    if (big_endian(bytes, protocol_at) >= first_ethertype) header.ethertype = big_endian(bytes, protocol_at);
    if (bytes[address_at - 1] == 6) header.source = bytes.subspan(address_at, 6);
    return header;
}

std::optional<LinkHeader> read_header(std::uint16_t link_type, Bytes bytes) {
    switch (link_type) {
        case 0:    // NULL
        case 108:  // LOOP
            return before_ip(bytes, 4);
        case 12:   // RAW, as most systems number it
        case 14:   // RAW, as OpenBSD does
        case 101:  // RAW
        case 228:  // IPV4
        case 229:  // IPV6
            return before_ip(bytes, 0);
        case 113:  // LINUX_SLL
            return cooked(bytes, 16, 14, 6);
        case 276:  // LINUX_SLL2
            return cooked(bytes, 20, 0, 12);
        default:
            return std::nullopt;
    }
}

}  // namespace

bool convert_to_ethernet(std::uint16_t link_type, Record& record, std::vector<std::uint8_t>& storage) {
    const std::optional<LinkHeader> header = read_header(link_type, record.bytes);
    if (!header) return false;
    if (record.length < header->size) {
        record = {.time = record.time};
        return true;
    }

    const Bytes payload = record.bytes.subspan(std::min<std::size_t>(header->size, record.bytes.size()));
    storage.resize(ethernet_header_bytes + payload.size());
    std::ranges::copy(made_up_addresses, storage.begin());
    std::ranges::copy(header->source, storage.begin() + 6);
    storage[12] = static_cast<std::uint8_t>(header->ethertype >> 8);
    storage[13] = static_cast<std::uint8_t>(header->ethertype);
    std::copy_n(payload.data(), payload.size(), storage.data() + ethernet_header_bytes);
    record.bytes = storage;
    record.length = record.length - header->size + ethernet_header_bytes;
    return true;
}

}  // namespace sdd
