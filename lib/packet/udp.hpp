// Finding a UDP datagram in a frame, and framing an answer to it. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/address.hpp"

namespace sdd {

inline constexpr std::size_t udp_header_bytes = 8;
/// Two VLAN tags and IPv6.
inline constexpr std::size_t max_udp_headers_bytes = 14 + 2 * 4 + 40 + udp_header_bytes;

/// A frame with whole Ethernet, IP and UDP headers.
class UdpFrame {
public:
    /// Looks behind up to two VLAN tags and IPv4 options, but not behind IPv6 extension headers.
    static std::optional<UdpFrame> find(std::span<const std::uint8_t> frame) noexcept;

    [[nodiscard]] Family family() const noexcept { return family_; }
    [[nodiscard]] AddressBytes destination() const noexcept;
    [[nodiscard]] std::uint16_t dport() const noexcept;
    /// Whether it went to a multicast or broadcast MAC address.
    [[nodiscard]] bool is_to_group() const noexcept { return (frame_[0] & 1) != 0; }
    /// The length that its header gives for the payload, or zero if that is impossible.
    [[nodiscard]] std::size_t declared_bytes() const noexcept;
    /// Shorter than declared if the frame is cut, or is a first fragment.
    [[nodiscard]] std::span<const std::uint8_t> payload() const noexcept;

    /// Writes the headers of an answer, but for lengths and checksums. Returns how many bytes that took.
    std::size_t write_answer_headers(std::span<std::uint8_t, max_udp_headers_bytes> out) const noexcept;

private:
    UdpFrame(std::span<const std::uint8_t> frame, Family family, std::size_t ip, std::size_t udp)
        : frame_(frame), family_(family), ip_(ip), udp_(udp) {}

    std::span<const std::uint8_t> frame_;
    Family family_;
    std::size_t ip_;  ///< Offsets of the headers.
    std::size_t udp_;

    friend void finish_udp_frame(std::span<std::uint8_t> frame) noexcept;
};

/// Fills in the lengths and checksums of a frame made of write_answer_headers() and a payload.
void finish_udp_frame(std::span<std::uint8_t> frame) noexcept;

}  // namespace sdd
