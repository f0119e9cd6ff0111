#include "dataplane/control_tap.hpp"

#include <algorithm>
#include <cstring>

#include "packet/udp.hpp"

namespace sdd {

bool ControlTap::is_control(std::span<const std::uint8_t> frame) const noexcept {
    const std::optional<UdpFrame> udp = UdpFrame::find(frame);
    if (!udp || udp->dport() != settings_.port) [[likely]]
        return false;

    // The port may be promiscuous, and other hosts may be behind this one.
    const auto has_ip = [&](const Prefix& own) { return own.contains(udp->family(), udp->destination()); };
    const auto has_mac = [&](const MacAddress& own) { return std::ranges::equal(frame.first(own.size()), own); };
    const bool is_ours = settings_.addresses.empty() ? std::ranges::any_of(own_, has_mac)
                                                     : std::ranges::any_of(settings_.addresses, has_ip);
    return is_ours || udp->is_to_group();
}

bool ControlTap::divert(std::span<const std::uint8_t> frame) noexcept {
    if (!is_control(frame)) [[likely]]
        return false;
    if (ControlFrame* copy = arrivals_.claim()) {
        const std::size_t size = std::min(frame.size(), copy->bytes.size());
        std::memcpy(copy->bytes.data(), frame.data(), size);
        copy->size = static_cast<std::uint16_t>(size);
        arrivals_.publish();
    } else {
        overruns_.store(overruns() + 1, std::memory_order_relaxed);
    }
    return true;
}

}  // namespace sdd
