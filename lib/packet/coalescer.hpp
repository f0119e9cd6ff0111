// Joins consecutive TCP segments into the large frame that Segmenter would cut into just those. One thread owns it.
//
// It writes only headers, so the payloads can be gathered from where they lie. rte_gro has no IPv6 in DPDK 22.11, and
// trusts checksums: a receiver does not check a joined frame again, so each segment is checked here.
#pragma once

#include <array>

#include "packet/transport.hpp"

namespace sdd {

class Coalescer {
public:
    /// Returns false if no segment could follow this frame. It must stay until finish().
    bool start(std::span<const std::uint8_t> frame) noexcept;
    /// Returns whether the frame is the next segment, and is now a part. After the first refusal, call only finish().
    bool add(std::span<const std::uint8_t> frame) noexcept;
    /// The headers that stand before all the payloads. The TCP checksum is only seeded.
    std::span<const std::uint8_t> finish() noexcept;

    [[nodiscard]] const TransportHeaders& transport() const noexcept { return transport_; }
    /// The payload of each segment but the last, which may have less.
    [[nodiscard]] std::size_t segment_bytes() const noexcept { return first_.size() - transport_.payload; }

private:
    /// Makes `headers_` those of a frame with so much payload, but for the checksums.
    void set_length(std::size_t payload) noexcept;
    [[nodiscard]] bool is_intact(std::span<const std::uint8_t> frame) const noexcept;

    std::span<const std::uint8_t> first_;
    TransportHeaders transport_;
    std::array<std::uint8_t, 128> headers_;  ///< Room for two VLAN tags, IPv6 and all of TCP's options.
    std::size_t total_ = 0;                  ///< Of payload.
    std::uint8_t push_ = 0;
};

}  // namespace sdd
