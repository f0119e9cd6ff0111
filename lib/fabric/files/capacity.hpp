// A link's capacity as people and drawing tools write it: 10Gbps, 10G, 25 GbE, 2,5 Gbit/s, 1e10. Pure.
#pragma once

#include <string_view>

#include <sdd/units.hpp>

namespace sdd::fabric::files {

struct Capacity {
    Rate rate;
    bool guessed = false;  ///< Neither the text nor its label has a unit.
};

/// Whether a heading or an attribute of this name holds capacities: "bandwidth", "Speed (Gbps)".
bool names_capacity(std::string_view label);

/// Throws InputError, with no place.
Capacity read_capacity(std::string_view text, std::string_view label);

/// Whether the text is a capacity with its unit, and so could be nothing else.
bool is_plainly_capacity(std::string_view text);

}  // namespace sdd::fabric::files
