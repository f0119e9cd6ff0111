#include "packet/parser.hpp"

#include <emmintrin.h>

#include <algorithm>

namespace sdd {
namespace {

constexpr int max_tags = 8;
constexpr int max_extension_headers = 16;

bool bypasses(std::uint16_t type) {
    return type == ether_type::arp || type == ether_type::ptp || type == ether_type::lldp ||
           type == ether_type::slow_protocols;
}

bool carries_ports(std::uint8_t protocol) {
    using namespace ip_protocol;
    return protocol == tcp || protocol == udp || protocol == sctp || protocol == dccp || protocol == udp_lite;
}

bool is_extension(std::uint8_t protocol, Family family) {
    using namespace ip_protocol;
    if (protocol == authentication) return true;
    return family == Family::ipv6 &&
           (protocol == hop_by_hop || protocol == routing || protocol == fragment || protocol == destination_options);
}

/// One pass over the headers of one frame, without knowledge of any other frame.
class HeaderWalk {
public:
    enum class Piece : std::uint8_t { whole, first, later };

    HeaderWalk(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, FlowKey& key)
        : data_(data), readable_(readable), end_(length), key_(key) {
        key_ = {};
        if (length >= ethernet_header_bytes) read_ethernet();
    }

    FrameInfo info;
    Piece piece = Piece::whole;
    FragmentTable::Datagram datagram{};  ///< Unless the packet is whole.

private:
    [[nodiscard]] const std::uint8_t* here() const { return data_ + offset_; }

    /// Whether the next `bytes` can be read. If the packet itself is too short for them, it is malformed.
    bool has(std::uint32_t bytes) {
        if (offset_ + bytes > end_) info.kind = FrameKind::malformed;
        return offset_ + bytes <= std::min(end_, readable_);
    }

    /// Keeps a trailer from being read as a header. Zero leaves the length to the frame, as TSO and jumbograms do.
    void limit_to(std::uint32_t bytes) {
        if (offset_ + bytes > end_) {
            info.kind = FrameKind::malformed;
        } else if (bytes != 0) {
            end_ = offset_ + bytes;
        }
    }

    void read_ethernet() {
        info.kind = FrameKind::unknown_protocol;
        offset_ = ethernet_header_bytes - 2;
        for (int tags = 0; tags <= max_tags && has(2); ++tags) {
            const std::uint16_t type = load_be16(here());
            offset_ += ether_type::is_tag(type) ? 4 : 2;
            if (ether_type::is_tag(type)) continue;
            if (type == ether_type::ipv4) read_ipv4();
            if (type == ether_type::ipv6) read_ipv6();
            if (bypasses(type)) info.kind = FrameKind::bypass;
            return;
        }
    }

    bool enter_ip(Family family, int version, std::uint32_t header_bytes, std::uint32_t address_bytes) {
        info.kind = FrameKind::ip;
        if (!has(header_bytes)) return false;
        if (here()[0] >> 4 != version) {
            info.kind = FrameKind::malformed;
            return false;
        }
        info.l3_offset = static_cast<std::uint16_t>(offset_);
        key_.family = family;
        std::memcpy(key_.src.data(), here() + header_bytes - 2 * address_bytes, address_bytes);
        std::memcpy(key_.dst.data(), here() + header_bytes - address_bytes, address_bytes);
        return true;
    }

    void read_ipv4() {
        if (!enter_ip(Family::ipv4, 4, ipv4_header_bytes, 4)) return;
        const std::uint8_t* ip = here();
        info.tos = ip[1];
        key_.protocol = ip[9];
        limit_to(load_be16(ip + 2));
        const std::uint32_t header_bytes = (ip[0] & 0xFU) * 4;
        if (header_bytes < ipv4_header_bytes || offset_ + header_bytes > end_) {
            info.kind = FrameKind::malformed;
            return;
        }
        offset_ += header_bytes;
        const std::uint16_t fragment = load_be16(ip + 6);
        note_fragment((fragment & 0x1FFF) != 0, (fragment & 0x2000) != 0, load_be16(ip + 4));
        read_payload();
    }

    void read_ipv6() {
        if (!enter_ip(Family::ipv6, 6, ipv6_header_bytes, 16)) return;
        const std::uint8_t* ip = here();
        info.tos = static_cast<std::uint8_t>(load_be16(ip) >> 4);
        key_.protocol = ip[6];
        offset_ += ipv6_header_bytes;
        limit_to(load_be16(ip + 4));
        read_payload();
    }

    void note_fragment(bool has_offset, bool has_more, std::uint32_t identification) {
        if (!has_offset && !has_more) return;
        piece = has_offset ? Piece::later : Piece::first;
        datagram = FragmentTable::datagram(key_, identification);
    }

    void read_payload() {
        for (int headers = 0; piece != Piece::later; ++headers) {
            if (!is_extension(key_.protocol, key_.family)) return read_transport();
            if (headers == max_extension_headers) info.kind = FrameKind::malformed;
            if (headers == max_extension_headers || !skip_extension()) return;
        }
    }

    bool skip_extension() {
        if (!has(8)) return false;
        const std::uint8_t* header = here();
        if (key_.protocol == ip_protocol::fragment) {
            const std::uint16_t fragment = load_be16(header + 2);
            note_fragment((fragment & 0xFFF8) != 0, (fragment & 1) != 0, load<std::uint32_t>(header + 4));
            offset_ += 8;
        } else {
            offset_ += 8 + header[1] * (key_.protocol == ip_protocol::authentication ? 4U : 8U);
        }
        key_.protocol = header[0];
        return has(0);
    }

    void read_transport() {
        if (carries_ports(key_.protocol) && has(4)) {
            key_.sport = load_be16(here());
            key_.dport = load_be16(here() + 2);
            key_.has_ports = true;
        } else if (key_.protocol == ip_protocol::icmpv6 && key_.family == Family::ipv6 && has(1)) {
            constexpr std::uint8_t router_solicitation = 133;
            constexpr std::uint8_t redirect = 137;
            const bool is_discovery = router_solicitation <= *here() && *here() <= redirect;
            if (is_discovery && info.kind == FrameKind::ip) info.kind = FrameKind::bypass;
        }
    }

    const std::uint8_t* data_;
    std::uint32_t readable_;
    std::uint32_t end_;  ///< Of the frame, and then of the IP packet.
    std::uint32_t offset_ = 0;
    FlowKey& key_;
};

/// A short cut to what HeaderWalk gives for well-formed TCP or UDP right behind a bare IP header, with at most one tag.
/// For any other frame, it has no offset.
FrameInfo read_simple(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, FlowKey& key) {
    constexpr std::uint32_t ports_bytes = 4;
    readable = std::min(readable, length);
    if (readable < ethernet_header_bytes + 4 + ipv4_header_bytes + ports_bytes) return {};
    const std::uint16_t offset = ethernet_header_bytes + (ether_type::is_tag(load_be16(data + 12)) ? 4 : 0);
    const std::uint8_t* ip = data + offset;
    const std::uint16_t type = load_be16(ip - 2);
    const auto finish = [&](Family family, std::uint8_t protocol, std::uint32_t header, std::uint32_t total, int tos) {
        const bool is_tcp_or_udp = (protocol - ip_protocol::tcp) * (protocol - ip_protocol::udp) == 0;
        if (!is_tcp_or_udp || total < header + ports_bytes || offset + total > length) return FrameInfo{};
        const std::uint64_t rest =
            last_word_of_key(family, {load_be16(ip + header), load_be16(ip + header + 2), protocol, true});
        std::memcpy(reinterpret_cast<char*>(&key) + offsetof(FlowKey, sport), &rest, sizeof rest);
        return FrameInfo{FrameKind::ip, static_cast<std::uint8_t>(tos), offset};
    };
    if (type == ether_type::ipv6 && ip[0] >> 4 == 6 && offset + ipv6_header_bytes + ports_bytes <= readable) {
        key.src = load<AddressBytes>(ip + 8);
        key.dst = load<AddressBytes>(ip + 24);
        return finish(Family::ipv6, ip[6], ipv6_header_bytes, ipv6_header_bytes + load_be16(ip + 4),
                      load_be16(ip) >> 4);
    }
    if (type != ether_type::ipv4 || ip[0] != 0x45 ||
        (load_be16(ip + 6) & (ipv4_fragment::more | ipv4_fragment::offset)) != 0) {
        return {};
    }
    key.src = std::bit_cast<AddressBytes>(_mm_cvtsi32_si128(load<int>(ip + 12)));
    key.dst = std::bit_cast<AddressBytes>(_mm_cvtsi32_si128(load<int>(ip + 16)));
    return finish(Family::ipv4, ip[9], ipv4_header_bytes, load_be16(ip + 2), ip[1]);
}

}  // namespace

void FrameParser::parse(std::span<const Frame> frames, Time now, FlowKey* keys, FrameInfo* infos) noexcept {
    std::uint64_t left = frames.empty() ? 0 : UINT64_MAX >> (64 - frames.size());
    if (simd_ == Simd::avx512 && frames.size() >= 4) {
        left = parse_plain_avx512(frames, keys, infos);
    } else {
        for (const Frame& frame : frames) __builtin_prefetch(frame.data);
    }
    for (; left != 0; left &= left - 1) {
        const int i = std::countr_zero(left);
        infos[i] = parse(frames[i].data, frames[i].readable, frames[i].length, now, keys[i]);
    }
}

FrameInfo FrameParser::parse_any(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, Time now,
                                 FlowKey& key) noexcept {
    const FrameInfo simple = read_simple(data, readable, length, key);
    if (simple.l3_offset != 0 && !udp_bypasses(key.sport, key.dport)) return simple;

    const HeaderWalk walk(data, readable, length, key);
    FrameInfo info = walk.info;
    const bool is_udp = info.kind == FrameKind::ip && key.has_ports && key.protocol == ip_protocol::udp;
    if (is_udp && udp_bypasses(key.sport, key.dport)) info.kind = FrameKind::bypass;

    if (walk.piece == HeaderWalk::Piece::first) {
        fragments_.remember(walk.datagram, {transport_of(key), info.kind}, now);
    } else if (walk.piece == HeaderWalk::Piece::later) {
        if (const FragmentTable::First* first = fragments_.recall(walk.datagram, now)) {
            set_transport(key, first->transport);
            if (info.kind == FrameKind::ip) info.kind = first->kind;
        }
    }
    return info;
}

FlowKey reread_key(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length,
                   Transport transport) noexcept {
    FlowKey key;
    const HeaderWalk walk(data, readable, length, key);
    set_transport(key, transport);
    return key;
}

}  // namespace sdd
