// Control datagrams in frames, as a controller's kernel would put them, for a dataplane on in-memory ports.
#pragma once

#include "control/datagram.hpp"
#include "frames.hpp"
#include "packet/udp.hpp"

namespace sdd::test {

inline constexpr std::uint16_t controller_port = 40'000;

inline Bytes control_frame(std::span<const std::uint8_t> datagram, const std::array<std::uint8_t, 6>& mac,
                           const FrameSpec& addresses = {}) {
    Bytes udp(udp_header_bytes + datagram.size());
    store_be16(&udp[0], controller_port);
    store_be16(&udp[2], control::default_port);
    store_be16(&udp[4], udp.size());
    std::ranges::copy(datagram, udp.begin() + udp_header_bytes);
    Bytes frame = ip_frame(addresses, ip_protocol::udp, udp);
    std::ranges::copy(mac, frame.begin());
    return frame;
}

/// Empty unless the frame is a host's answer.
inline std::span<const std::uint8_t> answer_in(std::span<const std::uint8_t> frame) {
    const std::optional<UdpFrame> udp = UdpFrame::find(frame);
    return udp && udp->dport() == controller_port ? udp->payload() : std::span<const std::uint8_t>{};
}

}  // namespace sdd::test
