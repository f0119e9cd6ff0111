// The priority flow control frames of IEEE 802.1Qbb. Pure functions.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include <sdd/units.hpp>

#include "packet/bytes.hpp"

namespace sdd {

/// For each class that the frame speaks of, how long to pause it. Zero resumes it.
using PfcPauses = std::array<std::optional<Duration>, 8>;

/// Nothing if it is another kind of frame. Times count in quanta of 512 bits at the link's rate.
inline std::optional<PfcPauses> read_pfc(std::span<const std::uint8_t> frame, Rate link) noexcept {
    constexpr std::array<std::uint8_t, 6> destination{0x01, 0x80, 0xC2, 0x00, 0x00, 0x01};
    constexpr std::array<std::uint8_t, 4> type_and_opcode{0x88, 0x08, 0x01, 0x01};
    constexpr std::size_t classes_at = 17;
    constexpr std::size_t times_at = 18;
    if (frame.size() < times_at + 16 || !std::ranges::equal(frame.subspan(12, 4), type_and_opcode) ||
        !std::ranges::equal(frame.first(6), destination)) [[likely]] {
        return {};
    }
    PfcPauses pauses;
    for (std::size_t index = 0; index < pauses.size(); ++index) {
        if ((frame[classes_at] >> index & 1) == 0) continue;
        const std::uint64_t bits = std::uint64_t{512} * load_be16(&frame[times_at + 2 * index]);
        pauses[index] = Duration{(bits * std::nano::den + link.bits_per_second - 1) / link.bits_per_second};
    }
    return pauses;
}

}  // namespace sdd
