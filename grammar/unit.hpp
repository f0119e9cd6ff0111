// The units that may follow a number. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "grammar/reader.hpp"

namespace sdd::grammar {

enum class Dimension : std::uint8_t { none, time, size, rate, packets };

/// "a time", "a size"
std::string_view describe(Dimension dimension);

struct Unit {
    Dimension dimension = Dimension::none;
    std::int64_t scale = 1;  ///< In nanoseconds, bytes, bits per second or packets.
};

/// Takes the unit at the cursor, if there is one. Refuses a spelling that may mean either bits or bytes.
std::optional<Unit> take_unit(Reader& reader);

}  // namespace sdd::grammar
