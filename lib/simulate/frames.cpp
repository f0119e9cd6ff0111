#include "simulate/frames.hpp"

#include <algorithm>

#include "packet/bytes.hpp"
#include "packet/checksum.hpp"

namespace sdd::simulate {
namespace {

constexpr std::size_t type_at = 12;
constexpr std::size_t ethernet_bytes = 14;
constexpr std::uint16_t ipv4_type = 0x0800;
constexpr std::uint16_t ipv6_type = 0x86DD;
constexpr std::uint16_t vlan_type = 0x8100;
constexpr std::uint8_t udp = 17;
constexpr std::uint8_t hops = 64;
constexpr std::uint16_t discard_port = 9;

/// An address of the host's that no other host has a longer prefix for, if the ends of its prefixes offer one.
Prefix address_of(const controller::Host& host, const std::vector<controller::Host>& hosts) {
    for (const Prefix& prefix : host.prefixes) {
        Prefix last = prefix;
        for (unsigned bit = prefix.length; bit < (prefix.family == Family::ipv4 ? 32U : 128U); ++bit) {
            last.bytes[bit / 8] |= 0x80 >> bit % 8;
        }
        for (const Prefix& end : {prefix, last}) {
            const auto takes = [&](const Prefix& other) {
                return other.length > prefix.length && other.contains(end.family, end.bytes);
            };
            const auto claims = [&](const controller::Host& other) {
                return std::ranges::any_of(other.prefixes, takes);
            };
            if (std::ranges::none_of(hosts, claims)) return end;
        }
    }
    return host.prefixes.at(0);
}

void write_headers(std::uint8_t* frame, std::uint32_t length, const Prefix& from, const Prefix& to) {
    const bool ipv4 = to.family == Family::ipv4;
    const AddressBytes source = from.family == to.family ? from.bytes : AddressBytes{};
    const std::size_t ip_bytes = ipv4 ? 20 : 40;
    const auto udp_bytes = static_cast<std::uint16_t>(length - ethernet_bytes - ip_bytes);
    frame[0] = frame[6] = 0x02;  // Locally administered.
    store_be16(frame + type_at, ipv4 ? ipv4_type : ipv6_type);

    std::uint8_t* ip = frame + ethernet_bytes;
    if (ipv4) {
        ip[0] = 0x45;
        store_be16(ip + 2, static_cast<std::uint16_t>(length - ethernet_bytes));
        ip[8] = hops;
        ip[9] = udp;
        std::copy_n(to.bytes.begin(), 4, std::copy_n(source.begin(), 4, ip + 12));
        store_be16(ip + 10, internet_checksum({ip, ip_bytes}));
    } else {
        ip[0] = 0x60;
        store_be16(ip + 4, udp_bytes);
        ip[6] = udp;
        ip[7] = hops;
        std::ranges::copy(to.bytes, std::ranges::copy(source, ip + 8).out);
    }
    store_be16(ip + ip_bytes, discard_port);
    store_be16(ip + ip_bytes + 2, discard_port);
    store_be16(ip + ip_bytes + 4, udp_bytes);
}

}  // namespace

FramePool::FramePool(const std::vector<controller::Host>& hosts, std::uint32_t source, std::uint32_t length)
    : length_(length), patterns_(hosts.size()) {
    const Prefix own = address_of(hosts[source], hosts);
    for (std::uint32_t to = 0; to < hosts.size(); ++to) {
        patterns_[to].destination = to;
        write_headers(&patterns_[to].bytes[headroom], length, own, address_of(hosts[to], hosts));
    }
}

Frame FramePool::make(std::uint32_t destination) {
    Buffer* buffer = free_ != nullptr ? free_ : &buffers_.emplace_back();
    free_ = buffer->next_free;
    *buffer = patterns_[destination];
    return view(buffer);
}

void FramePool::release(void* handle) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    buffer->next_free = free_;
    free_ = buffer;
}

std::uint32_t FramePool::destination_of(const void* handle) {
    return static_cast<const Buffer*>(handle)->destination;
}

controller::Mark FramePool::mark_of(const void* handle) {
    const auto& buffer = *static_cast<const Buffer*>(handle);
    const std::uint8_t* type = &buffer.bytes[buffer.front + type_at];
    controller::Mark mark;
    if (load_be16(type) == vlan_type) {
        mark.vlan = load_be16(type + 2) & 0x0FFF;
        type += 4;
    }
    mark.dscp = load_be16(type + 2) >> (load_be16(type) == ipv4_type ? 2 : 6) & 0x3F;
    return mark;
}

Frame FramePool::view(void* handle) noexcept {
    auto& buffer = *static_cast<Buffer*>(handle);
    const std::uint32_t grown = headroom - buffer.front;
    return {handle, &buffer.bytes[buffer.front], header_bytes + grown, length_ + grown};
}

Draft FramePool::edit(void* handle, std::uint32_t extra) noexcept {
    auto& buffer = *static_cast<Buffer*>(handle);
    if (extra > buffer.front) return {};
    buffer.front -= extra;
    return {view(handle)};
}

}  // namespace sdd::simulate
