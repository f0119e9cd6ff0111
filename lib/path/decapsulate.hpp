// The end of a path: takes the outer header or the labels off. Called by whoever owns the frame.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "policy/path.hpp"

namespace sdd {

/// The outer destination, if the frame is IPv4 or IPv6 inside IPv4.
std::optional<PathId> path_of(std::span<const std::uint8_t> frame) noexcept;

/// Which action the frame looks to have been encapsulated by.
std::optional<Via> encapsulation_of(std::span<const std::uint8_t> frame) noexcept;

/// The part of a frame that is to be passed on.
struct Remainder {
    enum class Fate : std::uint8_t { passed, malformed, congested };

    std::uint32_t offset = 0;
    std::uint32_t length = 0;
    Fate fate = Fate::passed;
};

/// `head` is the readable start of a frame of `length` that has an encapsulation_of(). Moves the Ethernet header up to
/// the inner packet, which gets its ECN field by RFC 6040. A frame that is not passed stays as it was.
Remainder decapsulate(std::span<std::uint8_t> head, std::uint32_t length) noexcept;

}  // namespace sdd
