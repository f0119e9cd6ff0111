#include "packet/ecn.hpp"

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/protocols.hpp"

namespace sdd {

bool mark_congestion(std::uint8_t* data, std::uint32_t readable, const FrameInfo& info) noexcept {
    if (info.kind != FrameKind::ip || info.l3_offset == 0 || readable < info.l3_offset + ipv4_header_bytes)
        return false;

    std::uint8_t* ip = data + info.l3_offset;
    const std::uint16_t before = load_be16(ip);
    const bool is_ipv4 = before >> 12 == 4;
    const std::uint16_t ecn_bits = is_ipv4 ? 0x0003 : 0x0030;
    const std::uint16_t after = before | ecn_bits;
    if ((before & ecn_bits) == 0 || before == after) return false;

    store_be16(ip, after);
    if (is_ipv4) store_be16(ip + 10, update_checksum(load_be16(ip + 10), before, after));
    return true;
}

}  // namespace sdd
