// Tells a sender that its packet has no room for the outer header. One lcore owns the limit; the rest is pure.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include <sdd/units.hpp>

namespace sdd {

/// A frame for the host port.
struct IcmpFrame {
    std::uint16_t size = 0;
    std::array<std::uint8_t, 1344> bytes;  ///< IPv6's least MTU, behind any tags that the parser reads.

    [[nodiscard]] std::span<const std::uint8_t> view() const noexcept { return std::span(bytes).first(size); }
};

/// Writes ICMP's "fragmentation needed" or ICMPv6's "packet too big", as if from the packet's destination. `frame` is
/// what can be read, and has its IP header at `l3_offset`. Returns false for a packet that must draw no error.
bool write_too_big(std::span<const std::uint8_t> frame, std::uint32_t l3_offset, std::uint32_t room,
                   IcmpFrame& answer) noexcept;

/// A thousand a second in bursts of fifty, as Linux allows itself.
class IcmpLimit {
public:
    bool allows(Time now) noexcept {
        constexpr Duration interval = std::chrono::milliseconds{1};
        // It is further ahead only if the clock was set back.
        due_ = std::clamp(due_, now - 49 * interval, now + interval);
        if (due_ > now) return false;
        due_ += interval;
        return true;
    }

private:
    Time due_ = Time::min();
};

}  // namespace sdd
