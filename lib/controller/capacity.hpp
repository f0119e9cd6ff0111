// What the networks carry, in bytes on the wire. Estimates are doubles, since they are scaled and never exact.
#pragma once

#include <unordered_map>

#include "controller/settings.hpp"
#include "core/wire.hpp"

namespace sdd::controller {

/// One number for a source and a destination, which sorts by source.
enum class PairKey : std::uint64_t {};

/// Takes anything with a `source` and a `destination`.
constexpr PairKey key_of(const auto& pair) {
    return PairKey{std::uint64_t{pair.source} << 32 | pair.destination};
}

using PairBytes = std::unordered_map<PairKey, double>;

inline double lookup(const PairBytes& bytes, const auto& pair, double otherwise = 0) {
    const auto found = bytes.find(key_of(pair));
    return found == bytes.end() ? otherwise : found->second;
}

inline double seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

inline double bytes_in(Duration duration, Rate rate) {
    return static_cast<double>(rate.bits_per_second) / 8 * seconds(duration);
}

inline Duration time_for(double bytes, Rate rate) {
    return std::chrono::ceil<Duration>(std::chrono::duration<double>(bytes / bytes_in(std::chrono::seconds{1}, rate)));
}

constexpr std::uint32_t longest_frame(const circuit::Fabric& fabric) {
    return fabric.mtu + 14;
}

/// Reports and the language's rates count frames alone. This is what a byte of a full frame takes on the wire.
constexpr double wire_factor(const circuit::Fabric& fabric) {
    return static_cast<double>(wire_bytes(longest_frame(fabric))) / longest_frame(fabric);
}

/// What a host may send, and receive, without circuits.
inline Rate packet_port(const Settings& settings) {
    const circuit::Fabric& fabric = settings.fabric;
    return settings.mode == Mode::rate_limit && fabric.packet_rate == Rate{} ? fabric.link : fabric.packet_rate;
}

/// What each pair's circuits carry in a period.
inline PairBytes circuit_bytes(const circuit::Fabric& fabric, const std::vector<circuit::Plan::Slot>& slots) {
    PairBytes bytes;
    for (const circuit::Plan::Slot& slot : slots) {
        for (const auto& circuit : slot.circuits) bytes[key_of(circuit)] += bytes_in(slot.duration, fabric.link);
    }
    return bytes;
}

}  // namespace sdd::controller
