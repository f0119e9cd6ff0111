#include "packet/rewrite.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"

namespace sdd {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::size_t type_offset = ethernet_header_bytes - 2;
constexpr std::uint32_t tag_bytes = 4;
constexpr std::uint16_t vlan_id_bits = 0x0FFF;

bool is_tag_at(Bytes frame, std::size_t offset) {
    return offset + 2 <= frame.size() && ether_type::is_tag(load_be16(&frame[offset]));
}

bool shows_vlan_id(Bytes frame) {
    return is_tag_at(frame, type_offset) && frame.size() >= type_offset + tag_bytes;
}

/// The first word of an IP header, which holds the DSCP.
struct DscpWord {
    std::size_t offset;
    bool is_ipv4;

    static std::optional<DscpWord> find(Bytes frame) {
        std::size_t offset = type_offset;
        while (is_tag_at(frame, offset)) offset += tag_bytes;
        if (offset + 4 > frame.size()) return std::nullopt;
        const std::uint16_t type = load_be16(&frame[offset]);
        const int version = frame[offset + 2] >> 4;
        const bool is_ipv4 = type == ether_type::ipv4 && version == 4;
        if (!is_ipv4 && (type != ether_type::ipv6 || version != 6)) return std::nullopt;
        return DscpWord{offset + 2, is_ipv4};
    }

    [[nodiscard]] std::uint16_t with(Bytes frame, std::uint8_t dscp) const {
        const int shift = is_ipv4 ? 2 : 6;
        return static_cast<std::uint16_t>((load_be16(&frame[offset]) & ~(0x3F << shift)) | dscp << shift);
    }
};

void write_dscp(std::span<std::uint8_t> frame, std::uint8_t dscp, bool sum_ip_header) {
    const std::optional<DscpWord> word = DscpWord::find(frame);
    if (!word) return;
    std::uint8_t* ip = &frame[word->offset];
    const std::uint16_t before = load_be16(ip);
    const std::uint16_t after = word->with(frame, dscp);
    store_be16(ip, after);
    if (word->is_ipv4 && sum_ip_header && before != after && word->offset + 12 <= frame.size()) {
        store_be16(ip + 10, update_checksum(load_be16(ip + 10), before, after));
    }
}

/// The addresses move forward into the room. Of a frame that is cut within them, the tag is past the cut too.
void insert_tag(std::span<std::uint8_t> bytes) {
    constexpr std::array<std::uint8_t, tag_bytes> tag{ether_type::vlan >> 8, ether_type::vlan & 0xFF};
    const std::size_t addresses = std::min(type_offset, bytes.size() - tag_bytes);
    std::memmove(bytes.data(), bytes.data() + tag_bytes, addresses);
    std::ranges::copy(tag, &bytes[addresses]);
}

}  // namespace

std::uint32_t added_bytes(Bytes frame, Marking marking) noexcept {
    return marking.vlan != Marking::no_vlan && !is_tag_at(frame, type_offset) ? tag_bytes : 0;
}

void rewrite(std::span<std::uint8_t> bytes, std::uint32_t added, Marking marking, bool sum_ip_header) noexcept {
    if (added != 0) insert_tag(bytes);
    if (marking.vlan != Marking::no_vlan && shows_vlan_id(bytes)) {
        std::uint8_t* control = &bytes[type_offset + 2];
        store_be16(control, (load_be16(control) & ~vlan_id_bits) | marking.vlan);
    }
    if (marking.dscp != Marking::no_dscp) write_dscp(bytes, marking.dscp, sum_ip_header);
}

bool bears(Bytes frame, Marking marking) noexcept {
    if (marking.vlan != Marking::no_vlan &&
        (!shows_vlan_id(frame) || (load_be16(&frame[type_offset + 2]) & vlan_id_bits) != marking.vlan)) {
        return false;
    }
    const std::optional<DscpWord> word = marking.dscp != Marking::no_dscp ? DscpWord::find(frame) : std::nullopt;
    return !word || word->with(frame, marking.dscp) == load_be16(&frame[word->offset]);
}

}  // namespace sdd
