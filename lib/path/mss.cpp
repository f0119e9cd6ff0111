#include "path/mss.hpp"

#include "packet/checksum.hpp"
#include "packet/transport.hpp"

namespace sdd {
namespace {

constexpr std::uint32_t tcp_header_bytes = 20;

/// Where the option's value is, or zero.
std::size_t find_mss(std::span<const std::uint8_t> tcp) noexcept {
    enum Kind : std::uint8_t { end, padding, mss };
    for (std::size_t at = tcp_header_bytes; at + 4 <= tcp.size() && tcp[at] != end;) {
        if (tcp[at] == mss && tcp[at + 1] == 4) return at + 2;
        if (tcp[at] != padding && tcp[at + 1] < 2) break;
        at += tcp[at] == padding ? 1 : tcp[at + 1];
    }
    return 0;
}

}  // namespace

bool is_whole_and_no_syn(IpHeader ip, std::uint32_t readable, std::uint32_t bytes, std::uint8_t protocol) noexcept {
    const std::uint32_t flags = ip.size() + 13;
    const bool may_be_syn =
        ip.protocol() != ip_protocol::tcp || (flags < readable && (ip.data[flags] & tcp_flag::syn) != 0);
    return ip.length(bytes) == bytes && (protocol != ip_protocol::tcp || !may_be_syn);
}

bool clamp_mss(std::span<std::uint8_t> frame, std::uint32_t room) noexcept {
    const std::optional<TransportHeaders> found = TransportHeaders::find(frame);
    if (!found || !found->is_tcp) return false;
    const std::span tcp = frame.subspan(found->header, found->payload - found->header);
    const std::size_t at = (tcp[13] & tcp_flag::syn) != 0 ? find_mss(tcp) : 0;
    // The sender allows for options itself: RFC 6691.
    const std::uint32_t headers = (found->is_ipv4 ? ipv4_header_bytes : ipv6_header_bytes) + tcp_header_bytes;
    if (at == 0 || room <= headers || load_be16(&tcp[at]) <= room - headers) return false;

    // At an odd place, its bytes are in two words of the checksum.
    const auto as_summed = [&] { return at % 2 == 0 ? load_be16(&tcp[at]) : load<std::uint16_t>(&tcp[at]); };
    const std::uint16_t before = as_summed();
    store_be16(&tcp[at], static_cast<std::uint16_t>(room - headers));
    store_be16(&tcp[16], update_checksum(load_be16(&tcp[16]), before, as_summed()));
    return true;
}

}  // namespace sdd
