// What a clock's seconds count. A plain value.
#pragma once

#include <cstdint>
#include <string_view>

namespace sdd {

/// TAI has no leap seconds, and has been 37 s ahead of UTC since 2017.
enum class Timescale : std::uint8_t { utc, tai };

/// As the policy language spells it.
constexpr std::string_view to_string(Timescale timescale) {
    return timescale == Timescale::tai ? "tai" : "utc";
}

}  // namespace sdd
