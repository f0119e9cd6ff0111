// Cuts a large send into the TCP segments or UDP datagrams that its sender meant. One thread owns it.
//
// It writes only headers, since the caller knows where the payload lies. rte_gso has no IPv6, cuts UDP into IP
// fragments, and makes chains of mbufs, which the NICs' vector paths cannot send.
#pragma once

#include "packet/transport.hpp"

namespace sdd {

class Segmenter {
public:
    /// A part of the large frame.
    struct Piece {
        std::size_t offset = 0;
        std::size_t bytes = 0;
    };

    /// `head` is the start of a frame of `frame_bytes`, and must stay until done(). Each segment carries `size` bytes
    /// of payload; TCP's carry less if they would exceed `mtu`. Returns false if the frame cannot be cut so.
    bool start(std::span<const std::uint8_t> head, std::size_t frame_bytes, std::size_t size, std::size_t mtu) noexcept;
    [[nodiscard]] bool done() const noexcept { return head_ == nullptr; }
    [[nodiscard]] const TransportHeaders& transport() const noexcept { return transport_; }

    /// Writes the next segment's headers, and returns the payload that belongs behind them. The TCP or UDP checksum
    /// is only seeded.
    Piece next(std::uint8_t* out) noexcept;

private:
    void adjust_tcp(std::uint8_t* tcp, bool last) const noexcept;

    const std::uint8_t* head_ = nullptr;
    TransportHeaders transport_;
    std::size_t total_ = 0;  ///< These three count payload.
    std::size_t size_ = 0;
    std::size_t sent_ = 0;
};

}  // namespace sdd
