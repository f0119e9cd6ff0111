// Where a frame's TCP or UDP header is, for finishing what a sender has left to its NIC. A plain value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace sdd {

/// Offsets into a frame that is not a fragment.
struct TransportHeaders {
    /// `head` must hold all the headers. Looks behind two VLAN tags, IPv4 options, and IPv6 options and routes.
    static std::optional<TransportHeaders> find(std::span<const std::uint8_t> head) noexcept;

    /// Where the IP header says that the datagram ends.
    [[nodiscard]] std::size_t declared_end(const std::uint8_t* frame) const noexcept;
    /// For a datagram that ends at `end`. Only the headers are read.
    [[nodiscard]] std::uint16_t pseudo_header_sum(const std::uint8_t* frame, std::size_t end) const noexcept;
    /// Puts the sum of the pseudo-header into the checksum field, which is how a NIC wants it.
    void seed_checksum(std::span<std::uint8_t> frame) const noexcept;
    /// Computes the IPv4 header's checksum. IPv6 has none.
    void finish_ip_checksum(std::uint8_t* frame) const noexcept;
    [[nodiscard]] std::size_t checksum() const noexcept { return header + (is_tcp ? 16 : 6); }

    std::size_t ip = 0;
    std::size_t destination = 0;  ///< The address where the route ends.
    std::size_t header = 0;
    std::size_t payload = 0;
    bool is_ipv4 = false;
    bool is_tcp = false;
};

}  // namespace sdd
