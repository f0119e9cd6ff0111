// A frame, and what the parser learns about it besides its flow. Plain values.
#pragma once

#include <cstdint>

#include "core/address.hpp"

namespace sdd {

struct Frame {
    void* handle = nullptr;  ///< The owner's name for the packet. The engine only stores it and gives it back.
    std::uint8_t* data = nullptr;
    std::uint32_t readable = 0;  ///< Bytes at `data`: fewer than `length` for a chained mbuf or a snap length.
    std::uint32_t length = 0;    ///< Of the Ethernet frame, without FCS.
};

enum class FrameKind : std::uint8_t {
    ip,
    bypass,            ///< Must not wait in a queue: ARP, neighbour discovery, PTP, LLDP, LACP, SDD's control packets.
    unknown_protocol,  ///< Not IP. Its key is empty.
    malformed,         ///< Its headers contradict its length. Its key has the fields that can still be trusted.
    runt,              ///< Shorter than an Ethernet header. Its key is empty.
    steered,           ///< Never the parser's word: the engine's for an `ip` packet that is to be sent along a path.
};

struct FrameInfo {
    FrameKind kind = FrameKind::runt;
    std::uint8_t tos = 0;         ///< DSCP in the high six bits and ECN in the low two.
    std::uint16_t l3_offset = 0;  ///< Where the IP header starts; zero if the key has no family.
};

/// What a NIC will do to a packet after SDD.
struct LeftToNic {
    bool ip_checksum = false;  ///< So the field must stay as it is, like the next.
    bool transport_checksum = false;
    bool segmentation = false;
};

/// The part of a key that a later fragment does not carry. For IPv6 that includes the protocol, which may be named
/// behind extension headers that only the first fragment has.
struct Transport {
    std::uint16_t sport = 0;
    std::uint16_t dport = 0;
    std::uint8_t protocol = 0;
    bool has_ports = false;
};

inline Transport transport_of(const FlowKey& key) noexcept {
    return {key.sport, key.dport, key.protocol, key.has_ports};
}

/// What a FlowKey holds from its source port on.
constexpr std::uint64_t last_word_of_key(Family family, Transport transport) noexcept {
    return std::uint64_t{transport.has_ports} << 48 | static_cast<std::uint64_t>(family) << 40 |
           std::uint64_t{transport.protocol} << 32 | std::uint64_t{transport.dport} << 16 | transport.sport;
}

inline void set_transport(FlowKey& key, Transport transport) noexcept {
    key.sport = transport.sport;
    key.dport = transport.dport;
    key.protocol = transport.protocol;
    key.has_ports = transport.has_ports;
}

}  // namespace sdd
