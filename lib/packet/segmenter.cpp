#include "packet/segmenter.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/protocols.hpp"

namespace sdd {

bool Segmenter::start(std::span<const std::uint8_t> head, std::size_t frame_bytes, std::size_t size,
                      std::size_t mtu) noexcept {
    *this = {};
    const std::optional<TransportHeaders> found = TransportHeaders::find(head);
    if (!found || size == 0 || frame_bytes < found->payload || found->payload - found->ip >= mtu) return false;
    const std::size_t room = mtu - (found->payload - found->ip);
    total_ = frame_bytes - found->payload;
    // A datagram's bounds are the application's.
    if (!found->is_tcp && std::min(size, total_) > room) return false;
    head_ = head.data();
    transport_ = *found;
    size_ = std::min(size, room);
    return true;
}

Segmenter::Piece Segmenter::next(std::uint8_t* out) noexcept {
    const Piece piece{transport_.payload + sent_, std::min(size_, total_ - sent_)};
    const std::size_t end = transport_.payload + piece.bytes;
    const bool last = sent_ + piece.bytes == total_;
    std::copy_n(head_, transport_.payload, out);

    std::uint8_t* ip = out + transport_.ip;
    if (transport_.is_ipv4) {
        store_be16(ip + 2, end - transport_.ip);
        store_be16(ip + 4, load_be16(ip + 4) + sent_ / size_);
        transport_.finish_ip_checksum(out);
    } else {
        store_be16(ip + 4, end - transport_.ip - ipv6_header_bytes);
    }
    if (transport_.is_tcp) {
        adjust_tcp(out + transport_.header, last);
    } else {
        store_be16(out + transport_.header + 4, end - transport_.header);
    }
    transport_.seed_checksum({out, end});

    sent_ += piece.bytes;
    if (last) head_ = nullptr;
    return piece;
}

void Segmenter::adjust_tcp(std::uint8_t* tcp, bool last) const noexcept {
    const auto sequence = static_cast<std::uint32_t>(__builtin_bswap32(load<std::uint32_t>(tcp + 4)) + sent_);
    store_be16(tcp + 4, sequence >> 16);
    store_be16(tcp + 6, sequence & 0xFFFF);

    std::uint8_t& flags = tcp[13];
    if (!last) flags &= ~(tcp_flag::fin | tcp_flag::push);
    if (sent_ == 0) return;
    flags &= ~tcp_flag::window_reduced;
    if ((flags & tcp_flag::urgent) != 0) {
        // The pointer counts from the sequence number.
        const std::size_t ahead = std::max<std::size_t>(load_be16(tcp + 18), sent_) - sent_;
        store_be16(tcp + 18, ahead);
        if (ahead == 0) flags &= ~tcp_flag::urgent;
    }
}

}  // namespace sdd
