#include "packet/coalescer.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"
#include "packet/payload_sum.hpp"
#include "packet/protocols.hpp"

namespace sdd {

bool Coalescer::start(std::span<const std::uint8_t> frame) noexcept {
    const std::optional<TransportHeaders> found = TransportHeaders::find(frame);
    if (!found || !found->is_tcp || found->payload == frame.size() || found->declared_end(frame.data()) != frame.size())
        return false;
    const bool has_ip_options = found->header - found->ip != (found->is_ipv4 ? ipv4_header_bytes : ipv6_header_bytes);
    constexpr std::uint8_t congestion_echo = 0x40;
    if (has_ip_options || (frame[found->header + 13] & ~congestion_echo) != tcp_flag::ack) return false;
    first_ = frame;
    transport_ = *found;
    total_ = segment_bytes();
    push_ = 0;
    return true;
}

bool Coalescer::add(std::span<const std::uint8_t> frame) noexcept {
    const auto [ip, tcp, payload] = std::array{transport_.ip, transport_.header, transport_.payload};
    const bool has_ended = push_ != 0 || total_ % segment_bytes() != 0;
    if (has_ended || frame.size() <= payload || frame.size() > first_.size() || total_ + frame.size() - ip > UINT16_MAX)
        return false;

    // What its headers must be. So a segment with other options, another acknowledgement or an ECN mark stays apart.
    const std::uint8_t push = frame[tcp + 13] & tcp_flag::push;
    set_length(frame.size() - payload);
    if (transport_.is_ipv4) {
        store_be16(&headers_[ip + 4], load_be16(&first_[ip + 4]) + total_ / segment_bytes());
        transport_.finish_ip_checksum(headers_.data());
    }
    store_be32(&headers_[tcp + 4], load_be32(&first_[tcp + 4]) + total_);
    headers_[tcp + 13] |= push;
    store_be16(&headers_[transport_.checksum()], load_be16(&frame[transport_.checksum()]));
    if (std::memcmp(frame.data(), headers_.data(), payload) != 0) return false;
    if (!is_intact(frame) || (total_ == segment_bytes() && !is_intact(first_))) return false;

    total_ += frame.size() - payload;
    push_ = push;
    return true;
}

std::span<const std::uint8_t> Coalescer::finish() noexcept {
    set_length(total_);
    headers_[transport_.header + 13] |= push_;
    transport_.finish_ip_checksum(headers_.data());
    store_be16(&headers_[transport_.checksum()],
               transport_.pseudo_header_sum(headers_.data(), transport_.payload + total_));
    return std::span(headers_).first(transport_.payload);
}

void Coalescer::set_length(std::size_t payload) noexcept {
    std::copy_n(first_.data(), transport_.payload, headers_.data());
    const std::size_t end = transport_.payload + payload;
    if (transport_.is_ipv4) {
        store_be16(&headers_[transport_.ip + 2], end - transport_.ip);
    } else {
        store_be16(&headers_[transport_.ip + 4], end - transport_.header);
    }
}

bool Coalescer::is_intact(std::span<const std::uint8_t> frame) const noexcept {
    if (transport_.is_ipv4 && internet_checksum(frame.subspan(transport_.ip, ipv4_header_bytes)) != 0) return false;
    const std::uint64_t pseudo_header = transport_.pseudo_header_sum(frame.data(), frame.size());
    return fold_carries(pseudo_header + payload_sum(frame.subspan(transport_.header))) == 0xFFFF;
}

}  // namespace sdd
