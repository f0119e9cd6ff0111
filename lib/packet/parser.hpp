// Finds the flow of an Ethernet frame. A FrameParser is owned by one lcore, and allocates only when it is made.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include <sdd/units.hpp>

#include "core/address.hpp"
#include "packet/bytes.hpp"
#include "packet/fragment_table.hpp"
#include "packet/frame_info.hpp"
#include "packet/protocols.hpp"
#include "packet/simd.hpp"

namespace sdd {

class FrameParser {
public:
    FrameParser() = default;
    explicit FrameParser(Simd simd) : simd_(simd) {}

    /// UDP to or from this port bypasses the queues. Zero, the default, is no port.
    void set_control_port(std::uint16_t port) noexcept { control_port_ = port == 0 ? no_port : port; }

    /// Overwrites all of `key`. Reads only the first `readable` bytes of the frame's `length`; headers that are cut
    /// off by that alone leave their fields out of the key, and are not malformed. `now` ages remembered fragments.
    FrameInfo parse(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, Time now,
                    FlowKey& key) noexcept;

    /// The same for each of at most 64 frames, in order.
    void parse(std::span<const Frame> frames, Time now, FlowKey* keys, FrameInfo* infos) noexcept;

private:
    static constexpr std::uint32_t no_port = UINT32_MAX;

    FrameInfo parse_any(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, Time now,
                        FlowKey& key) noexcept;

    /// Returns a bit for each frame that it leaves to parse().
    [[SDD_AVX512]] std::uint64_t parse_plain_avx512(std::span<const Frame> frames, FlowKey* keys,
                                                    FrameInfo* infos) const noexcept;

    [[nodiscard]] bool udp_bypasses(std::uint32_t sport, std::uint32_t dport) const noexcept {
        return dport == udp_port::ptp_event || dport == udp_port::ptp_general || dport == control_port_ ||
               sport == control_port_;
    }

    std::uint32_t control_port_ = no_port;
    Simd simd_ = widest_simd();
    FragmentTable fragments_;
};

/// The very key that parse() gave for this frame, whatever its kind, if `transport` is transport_of() that key.
/// It needs no state, so a waiting fragment keeps its flow after the parser has forgotten the datagram.
FlowKey reread_key(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length,
                   Transport transport) noexcept;

/// Any subset of its bits may index a table. It is the same in every run, so that replay is repeatable.
inline std::uint32_t flow_hash(const FlowKey& key) noexcept {
    const auto word = [&](std::size_t i) { return load<std::uint64_t>(reinterpret_cast<const char*>(&key) + 8 * i); };
    const std::uint64_t src = fold_multiply(word(0) ^ 0x243F6A8885A308D3, word(1) ^ 0x13198A2E03707345);
    const std::uint64_t dst = fold_multiply(word(2) ^ 0xA4093822299F31D0, word(3) ^ 0x082EFA98EC4E6C89);
    const std::uint64_t all = fold_multiply(src ^ dst, word(4) ^ 0x9E3779B97F4A7C15);
    return static_cast<std::uint32_t>(all ^ all >> 32);
}

/// Inline for untagged, unfragmented TCP and UDP over IPv4 without options; parse_any() gives the same for those.
inline FrameInfo FrameParser::parse(const std::uint8_t* data, std::uint32_t readable, std::uint32_t length, Time now,
                                    FlowKey& key) noexcept {
    constexpr std::uint32_t through_ports = ipv4_header_bytes + 4;
    constexpr std::uint32_t type_version_and_size = 0x45'00'08;  // The bytes 08 00 45.
    if (readable < ethernet_header_bytes + through_ports ||
        (load<std::uint32_t>(data + 12) & 0xFFFFFF) != type_version_and_size) [[unlikely]] {
        return parse_any(data, readable, length, now, key);
    }

    const std::uint8_t* ip = data + ethernet_header_bytes;
    const std::uint32_t total = load_be16(ip + 2);
    const bool is_fragment = (load_be16(ip + 6) & 0x3FFF) != 0;
    const std::uint8_t protocol = ip[9];
    const std::uint32_t sport = load_be16(ip + 20);
    const std::uint32_t dport = load_be16(ip + 22);
    // One test for both protocols, since a mix of them would defeat the branch predictor.
    const bool is_tcp_or_udp = (protocol - ip_protocol::tcp) * (protocol - ip_protocol::udp) == 0;
    if (total < through_ports || total + ethernet_header_bytes > length || is_fragment || !is_tcp_or_udp ||
        udp_bypasses(sport, dport)) [[unlikely]] {
        return parse_any(data, readable, length, now, key);
    }

    // Each store is as wide as any later load of it, or the CPU could not forward the one to the other.
    using Address = std::uint32_t __attribute__((vector_size(16)));
    const Address src{load<std::uint32_t>(ip + 12), 0, 0, 0};
    const Address dst{load<std::uint32_t>(ip + 16), 0, 0, 0};
    constexpr auto flags =
        std::bit_cast<std::array<std::uint64_t, 5>>(FlowKey{.family = Family::ipv4, .has_ports = true});
    const std::uint64_t rest = flags[4] | std::uint64_t{protocol} << 32 | dport << 16 | sport;
    std::memcpy(key.src.data(), &src, sizeof src);
    std::memcpy(key.dst.data(), &dst, sizeof dst);
    std::memcpy(reinterpret_cast<char*>(&key) + offsetof(FlowKey, sport), &rest, sizeof rest);
    return {FrameKind::ip, ip[1], ethernet_header_bytes};
}

}  // namespace sdd
