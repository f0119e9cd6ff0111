// The units of a sheet's cells and headings. Pure functions.
//
// The policy language's units would not do: there `Mbit` is a rate, as in tc, and here it is a size.
#pragma once

#include <optional>
#include <string_view>

namespace sdd::planner {

struct Unit {
    long double scale = 1;  ///< In bytes, or bytes per second.
    enum class Kind : char {
        multiple,  ///< A bare `k`, `M` or `G`.
        size,
        rate,
        unclear,  ///< `Mb` may be bits or bytes.
    } kind = Kind::multiple;
};

std::optional<Unit> parse_unit(std::string_view text);

/// The unit that a title or a heading gives for its cells, as in "demand (MB)" or "in kB", or nothing.
std::string_view unit_in_heading(std::string_view heading);

/// "rack1" for "rack1 (MB)".
std::string_view without_unit(std::string_view heading);

}  // namespace sdd::planner
