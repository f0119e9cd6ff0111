// What `path ... via repac` says: the header field that switches hash, and the marks to XOR into it. Plain values.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <sdd/units.hpp>

namespace sdd {

enum class MarkField : std::uint8_t { ttl, label, sport };
enum class MarkOrder : std::uint8_t { listed, all, random };

constexpr std::uint32_t largest_mark(MarkField field) {
    return field == MarkField::ttl ? 0xF : field == MarkField::label ? 0xFFFFF : 0xFFFF;
}

/// The low four bits are set, so that routers' decrements do not borrow from the high four, which hold the mark.
constexpr std::uint8_t marked_ttl(std::uint8_t ttl, std::uint32_t mark) {
    return static_cast<std::uint8_t>((ttl | 0xF) ^ mark << 4);
}

/// `repac FIELD [MARK, ... | all | random] [always MARK] [after N] [hold DURATION] [hops N] [connections N]`
struct Repac {
    MarkField field = MarkField::ttl;
    MarkOrder order = MarkOrder::listed;
    std::vector<std::uint32_t> marks;  ///< For failover. Unless they are `listed`, only the TTL's: all that are safe.
    std::uint32_t always = 0;          ///< On every packet, under any of the others.
    std::uint32_t after = 2;           ///< Retransmissions of a segment.
    Duration hold = std::chrono::seconds{3};
    std::uint32_t hops = 14;  ///< Routers on the longest path. A TTL of 15 gets through this many.
    std::uint32_t connections = 1 << 17;

    [[nodiscard]] bool fails_over() const { return order != MarkOrder::listed || !marks.empty(); }
    /// Of the TTLs that systems start with, one that this mark would let expire within `hops`.
    [[nodiscard]] std::optional<std::uint8_t> ttl_spoilt_by(std::uint32_t mark) const {
        for (const std::uint8_t ttl : {64, 128, 255}) {
            if (marked_ttl(ttl, mark) <= hops) return ttl;
        }
        return std::nullopt;
    }
    bool operator==(const Repac&) const = default;
};

}  // namespace sdd
