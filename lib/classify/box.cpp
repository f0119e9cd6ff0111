#include "classify/box.hpp"

#include <algorithm>

#include "packet/protocols.hpp"

namespace sdd {

template <Family F>
std::optional<Box<F>> to_box(const Match& match) {
    using P = Point<F>;
    for (const Family family : {match.src.family, match.dst.family}) {
        if (family != Family::none && family != F) return std::nullopt;
    }

    Box<F> box;
    const auto set = [&](std::size_t lane, unsigned low, unsigned high) {
        box.low.lanes[lane] = static_cast<std::uint16_t>(low);
        box.high.lanes[lane] = static_cast<std::uint16_t>(high);
    };
    const auto set_prefix = [&](std::size_t first_lane, const Prefix& prefix) {
        for (std::size_t i = 0; i < P::address_lanes; ++i) {
            const unsigned free_bits = 0xFFFFU >> std::clamp(prefix.length - 16 * static_cast<int>(i), 0, 16);
            const unsigned value = load_be16(&prefix.bytes[2 * i]);
            set(first_lane + i, value & ~free_bits, value | free_bits);
        }
    };
    set_prefix(P::src, match.src);
    set_prefix(P::dst, match.dst);
    set(P::sport, match.sport.first, match.sport.last);
    set(P::dport, match.dport.first, match.dport.last);

    const unsigned icmp = F == Family::ipv4 ? ip_protocol::icmp : ip_protocol::icmpv6;
    const unsigned protocol = match.protocol == Match::icmp ? icmp : match.protocol;
    const bool any_protocol = protocol == Match::any_protocol;
    set(P::protocol, any_protocol ? 0 : protocol, any_protocol ? UINT8_MAX : protocol);

    set(P::layer, 0, UINT16_MAX);
    if (!any_protocol || match.family() != Family::none) set(P::layer, P::ip_layer, UINT16_MAX);
    if (!match.sport.is_any() || !match.dport.is_any()) set(P::layer, P::port_layer, UINT16_MAX);
    return box;
}

template std::optional<Box<Family::ipv4>> to_box(const Match&);
template std::optional<Box<Family::ipv6>> to_box(const Match&);

}  // namespace sdd
