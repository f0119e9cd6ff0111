#include "path/marks.hpp"

#include "packet/udp.hpp"

namespace sdd {
namespace {

constexpr std::uint16_t reserved_ip_flag = 0x8000;
constexpr std::uint16_t reserved_tcp_bit = 0x0800;  // in the word of the flags
constexpr std::size_t through_urgent_pointer = 20;

void replace_word(std::uint8_t* word, std::uint16_t value, std::uint8_t* checksum) noexcept {
    if (checksum != nullptr) store_be16(checksum, update_checksum(load_be16(checksum), load_be16(word), value));
    store_be16(word, value);
}

/// A packet's TCP or UDP header, of which ICMP may quote only the ports.
class Ports {
public:
    /// Switches do not find the ports of fragments, or those behind extension headers, so neither does this.
    static bool are_in(std::span<const std::uint8_t> packet) noexcept {
        const IpHeader ip{packet.data()};
        return (ip.protocol() == ip_protocol::tcp || ip.protocol() == ip_protocol::udp) &&
               !(ip.is_ipv4() && ip.is_ipv4_fragment()) && ip.size() + udp_header_bytes <= packet.size();
    }

    Ports(std::span<std::uint8_t> packet, LeftToNic nic) noexcept
        : ip_(packet.data()),
          header_(packet.subspan(IpHeader{ip_}.size())),
          is_tcp_(IpHeader{ip_}.protocol() == ip_protocol::tcp),
          ip_checksum_(nic.ip_checksum ? nullptr : ip_ + 10) {
        const std::size_t checksum = is_tcp_ ? 16 : 6;
        // To UDP, zero means that there is none.
        if (!nic.transport_checksum && checksum + 2 <= header_.size() && (is_tcp_ || load_be16(&header_[6]) != 0))
            checksum_ = &header_[checksum];
    }

    [[nodiscard]] std::uint16_t source() const noexcept { return load_be16(header_.data()); }
    [[nodiscard]] bool has_idle_urgent_pointer() const noexcept {
        return is_tcp_ && header_.size() >= through_urgent_pointer && (header_[13] & tcp_flag::urgent) == 0;
    }

    void change_source(std::uint16_t mark) noexcept {
        replace_word(header_.data(), source() ^ mark, checksum_);
        if (!is_tcp_ && checksum_ != nullptr && load_be16(checksum_) == 0) store_be16(checksum_, 0xFFFF);
    }
    // Zero takes the note away.
    void note_in_ip(std::uint16_t mark) noexcept { note(ip_ + 4, ip_ + 6, reserved_ip_flag, mark, ip_checksum_); }
    void note_in_tcp(std::uint16_t mark) noexcept {
        note(&header_[18], &header_[12], reserved_tcp_bit, mark, checksum_);
    }

private:
    static void note(std::uint8_t* field, std::uint8_t* flags, std::uint16_t flag, std::uint16_t mark,
                     std::uint8_t* checksum) noexcept {
        replace_word(field, mark, checksum);
        replace_word(flags, mark != 0 ? load_be16(flags) | flag : load_be16(flags) & ~flag, checksum);
    }

    std::uint8_t* ip_;
    std::span<std::uint8_t> header_;
    bool is_tcp_;
    std::uint8_t* ip_checksum_;
    std::uint8_t* checksum_ = nullptr;
};

bool has_note_in_ip(IpHeader ip) noexcept {
    constexpr std::uint16_t both = reserved_ip_flag | ipv4_fragment::forbidden;
    return ip.is_ipv4() && (load_be16(ip.data + 6) & both) == both;
}

}  // namespace

bool mark_label(std::span<std::uint8_t> packet, std::uint32_t mark) noexcept {
    if (IpHeader{packet.data()}.is_ipv4()) return false;
    store_be32(packet.data(), load_be32(packet.data()) ^ mark);
    return true;
}

std::uint16_t port_mark_of(std::span<const std::uint8_t> packet) noexcept {
    if (!Ports::are_in(packet)) return 0;
    const IpHeader ip{packet.data()};
    if (has_note_in_ip(ip)) return load_be16(&packet[4]);
    const std::span tcp = packet.subspan(ip.size());
    const bool noted = ip.protocol() == ip_protocol::tcp && tcp.size() >= through_urgent_pointer &&
                       (load_be16(&tcp[12]) & (reserved_tcp_bit | tcp_flag::urgent)) == reserved_tcp_bit;
    return noted ? load_be16(&tcp[18]) : 0;
}

[[gnu::flatten]] bool mark_port(std::span<std::uint8_t> packet, std::uint16_t mark, LeftToNic nic) noexcept {
    if (!Ports::are_in(packet) || port_mark_of(packet) != 0) return false;
    const IpHeader ip{packet.data()};
    Ports ports(packet, nic);
    // Some switches drop port 0.
    if (ports.source() == mark) return false;
    // A NIC gives each segment that it cuts another identification.
    if (ip.is_ipv4() && !ip.may_fragment() && !nic.segmentation) {
        ports.note_in_ip(mark);
    } else if (ports.has_idle_urgent_pointer()) {
        ports.note_in_tcp(mark);
    } else {
        return false;
    }
    ports.change_source(mark);
    return true;
}

bool unmark_port(std::span<std::uint8_t> packet) noexcept {
    const std::uint16_t mark = port_mark_of(packet);
    if (mark == 0) return false;
    Ports ports(packet, {});
    has_note_in_ip({packet.data()}) ? ports.note_in_ip(0) : ports.note_in_tcp(0);
    ports.change_source(mark);
    return true;
}

bool unmark_quoted_port(std::span<std::uint8_t> packet) noexcept {
    constexpr std::size_t icmp_header = 8;
    const IpHeader ip{packet.data()};
    if (ip.protocol() != (ip.is_ipv4() ? ip_protocol::icmp : ip_protocol::icmpv6)) return false;
    packet = packet.first(std::min<std::size_t>(packet.size(), ip.length(packet.size())));
    if (packet.size() < ip.size() + icmp_header || (ip.is_ipv4() && ip.is_ipv4_fragment())) return false;
    const std::span icmp = packet.subspan(ip.size());
    const std::span rest = icmp.subspan(icmp_header);
    if (!is_icmp_error(ip.is_ipv4(), icmp[0]) || !has_ip_header(rest, ip.is_ipv4())) return false;

    const std::span quoted = rest.first(std::min(rest.size(), IpHeader{rest.data()}.size() + through_urgent_pointer));
    const std::uint16_t before = ones_complement_sum(quoted);
    if (!unmark_port(quoted)) return false;
    store_be16(&icmp[2], update_checksum(load_be16(&icmp[2]), before, ones_complement_sum(quoted)));
    return true;
}

}  // namespace sdd
